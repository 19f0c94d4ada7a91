#pragma once

#include <algorithm>
#include <cstddef>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/released_names.hpp>
#include <vector>

namespace pdes {

/// The numbers from 0 on, cut into consecutive groups. Groups of one size in a row take the room of one.
class index_ranges {
 public:
  index_ranges() = default;

  /// Groups of `each`, and a smaller one for what is left.
  index_ranges(std::size_t total, std::size_t each) {
    if (total == 0) return;
    add(each, total / each);
    if (total % each > 0) add(total % each);
  }

  /// Adds a group of `count` members, so many `times`.
  PDES_COLD void add(std::size_t count, std::size_t times = 1) {
    if (times > 0 && (runs_.empty() || runs_.back().count != count)) runs_.push_back({size_, members_, count});
    size_ += times;
    members_ += count * times;
  }

  PDES_COLD void grow_last(std::size_t count) {
    const std::size_t before = runs_.back().count;
    members_ -= before;
    if (runs_.back().first_group == --size_) runs_.pop_back();
    add(before + count);
  }

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t members() const { return members_; }
  [[nodiscard]] std::size_t count(std::size_t group) const { return run_of(&run::first_group, group).count; }

  [[nodiscard]] std::size_t first(std::size_t group) const {
    if (group >= size_) return members_;
    const run& own = run_of(&run::first_group, group);
    return own.first_member + (group - own.first_group) * own.count;
  }

  [[nodiscard]] std::size_t group_of(std::size_t member) const {
    if (member >= members_) return size_;
    const run& own = run_of(&run::first_member, member);
    return own.first_group + (member - own.first_member) / own.count;
  }

 private:
  struct run {
    std::size_t first_group, first_member, count;
  };

  [[nodiscard]] const run& run_of(std::size_t run::* first, std::size_t number) const {
    return std::partition_point(runs_.data(), runs_.data() + runs_.size(),
                                [&](const run& each) { return each.*first <= number; })[-1];
  }

  std::vector<run> runs_;
  std::size_t size_ = 0, members_ = 0;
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
