#pragma once

#include <algorithm>
#include <cstddef>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/error.hpp>
#include <pdes/core/released_names.hpp>
#include <vector>

namespace pdes {

/// The numbers from 0 on, cut into consecutive groups, such as the workers of each rank. The numbers are the *members*,
/// and groups are numbered from 0 too. Groups of one size in a row take the room of one.
class index_ranges {
 public:
  /// Has no groups.
  index_ranges() = default;

  /// Cuts `total` members into groups of `each`, and a smaller one for what is left. Throws `setup_error` if `each` is
  /// 0 and `total` is not.
  index_ranges(std::size_t total, std::size_t each) {
    if (total == 0) return;
    if (each == 0) throw setup_error("a group of indices must have at least one member");
    add(each, total / each);
    if (total % each > 0) add(total % each);
  }

  /// Appends a group of `count` members, so many `times`.
  PDES_COLD void add(std::size_t count, std::size_t times = 1) {
    if (times > 0 && (runs_.empty() || runs_.back().count != count)) runs_.push_back({size_, members_, count});
    size_ += times;
    members_ += count * times;
  }

  /// Adds `count` members to the last group, which must exist.
  PDES_COLD void grow_last(std::size_t count) {
    const std::size_t before = runs_.back().count;
    members_ -= before;
    if (runs_.back().first_group == --size_) runs_.pop_back();
    add(before + count);
  }

  /// The number of groups.
  [[nodiscard]] std::size_t size() const { return size_; }
  /// The number of members in all groups together.
  [[nodiscard]] std::size_t members() const { return members_; }
  /// The number of members in a group, which must be below `size()`.
  [[nodiscard]] std::size_t count(std::size_t group) const { return run_of(&run::first_group, group).count; }

  /// The first member of a group, or `members()` if there is no such group.
  [[nodiscard]] std::size_t first(std::size_t group) const {
    if (group >= size_) return members_;
    const run& own = run_of(&run::first_group, group);
    return own.first_member + (group - own.first_group) * own.count;
  }

  /// The group that has a member, or `size()` if none does.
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

/// Workers with consecutive numbers.
struct worker_range {
  std::size_t first = 0;  ///< The number of the first worker.
  std::size_t count = 0;  ///< How many there are.

  /// True if `worker` is from `first` to `first + count - 1`.
  [[nodiscard]] bool contains(std::size_t worker) const { return worker - first < count; }
};

/// Where the workers of a simulation are: on which rank, and on which node. A *node* is a machine, and may have several
/// ranks. Workers are numbered from 0 through the ranks.
struct topology {
  /// Has no workers.
  topology() = default;

  /// Puts all workers in this process, as if on nodes with one rank of `per_node` workers each. The last node has those
  /// that are left. `per_node` must not be 0.
  PDES_COLD topology(std::size_t workers, std::size_t per_node)
      : ranks(workers, per_node), nodes(ranks), hosted{0, workers} {}

  /// The number of workers on all ranks together.
  [[nodiscard]] std::size_t workers() const { return ranks.members(); }

  /// The workers of the rank that has `worker`, which must be below `workers()`.
  [[nodiscard]] worker_range rank_around(std::size_t worker) const {
    const std::size_t rank = ranks.group_of(worker);
    return {ranks.first(rank), ranks.count(rank)};
  }

  index_ranges ranks;   ///< The workers, in a group for each rank.
  index_ranges nodes;   ///< The workers, in a group for each node.
  worker_range hosted;  ///< The workers in this process.
};

}  // namespace pdes
