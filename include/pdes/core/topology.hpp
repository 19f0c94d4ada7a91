#pragma once

#include <algorithm>
#include <cstddef>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/released_names.hpp>
#include <vector>

namespace pdes {

/// The numbers from 0 on, cut into consecutive groups.
class index_ranges {
 public:
  index_ranges() = default;

  /// Groups of `each`, and a smaller one for what is left.
  index_ranges(std::size_t total, std::size_t each) {
    while (members() < total) add(std::min(each, total - members()));
  }

  PDES_COLD void add(std::size_t count) { firsts_.push_back(members() + count); }
  void grow_last(std::size_t count) { firsts_.back() += count; }

  [[nodiscard]] std::size_t size() const { return firsts_.size() - 1; }
  [[nodiscard]] std::size_t members() const { return firsts_.back(); }
  [[nodiscard]] std::size_t first(std::size_t group) const { return firsts_[group]; }
  [[nodiscard]] std::size_t count(std::size_t group) const { return firsts_[group + 1] - firsts_[group]; }
  [[nodiscard]] std::size_t group_of(std::size_t member) const {
    return static_cast<std::size_t>(std::upper_bound(firsts_.begin(), firsts_.end(), member) - firsts_.begin()) - 1;
  }

 private:
  std::vector<std::size_t> firsts_{0};
};

/// Consecutive workers.
struct worker_range {
  std::size_t first = 0, count = 0;

  [[nodiscard]] bool contains(std::size_t worker) const { return worker - first < count; }
};

/// Where the workers of a simulation are.
struct topology {
  topology() = default;

  /// All in this process, as if on nodes of one rank each.
  PDES_COLD topology(std::size_t workers, std::size_t per_node)
      : ranks(workers, per_node), nodes(ranks), hosted{0, workers} {}

  [[nodiscard]] std::size_t workers() const { return ranks.members(); }

  [[nodiscard]] worker_range rank_around(std::size_t worker) const {
    const std::size_t rank = ranks.group_of(worker);
    return {ranks.first(rank), ranks.count(rank)};
  }

  index_ranges ranks, nodes;  ///< Of workers.
  worker_range hosted;        ///< Those in this process.
};

}  // namespace pdes
