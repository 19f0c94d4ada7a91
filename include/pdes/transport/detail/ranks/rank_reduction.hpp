#pragma once

#include <atomic>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <pdes/core/detail/allocation.hpp>
#include <pdes/core/topology.hpp>
#include <pdes/gvt/concept.hpp>
#include <pdes/gvt/detail/butterfly_reduction.hpp>
#include <pdes/transport/detail/reduction_post.hpp>
#include <vector>

namespace pdes::detail {

/// Reductions over the workers of all ranks: in each rank, then in each node, then between nodes.
///
/// A worker posts again only after it has read the result, which needs all posts to have been read. So one place for
/// each is enough.
class rank_reduction {
 public:
  rank_reduction(std::size_t workers, std::size_t rank, const index_ranges& ranks_by_node)
      : posts_(workers), between_ranks_(rank, ranks_by_node) {}

  // For the workers.

  void join(std::size_t worker, const gvt::bounds& value) {
    reduction_post& mine = posts_[worker];
    mine.publish(value, mine.sequence.load(std::memory_order_relaxed) + 1);
  }

  [[nodiscard]] std::optional<gvt::bounds> result(std::size_t worker) const {
    if (!result_.has(posts_[worker].sequence.load(std::memory_order_relaxed))) return std::nullopt;
    return result_.value;
  }

  // For the gateway.

  void accept(const gvt::signal& message) { between_ranks_.accept(message); }

  /// True once for each reduction, when the last worker of this rank has joined it.
  bool gather() {
    if (gathered_ == posts_.size()) return false;
    for (; gathered_ < posts_.size(); ++gathered_) {
      if (!posts_[gathered_].has(sequence_)) return false;
      sum_.merge(posts_[gathered_].value);
    }
    between_ranks_.join(sum_);
    return true;
  }

  template <std::invocable<std::size_t, const gvt::signal&> Send>
  void advance(Send send) {
    if (gathered_ < posts_.size()) return;
    if (const std::optional<gvt::bounds> all = between_ranks_.result(send)) {
      result_.publish(*all, sequence_++);
      gathered_ = 0;
      sum_ = {};
    }
  }

 private:
  reduction_post result_;
  std::vector<reduction_post> posts_;
  alignas(2 * cache_line) butterfly_reduction<gvt::signal> between_ranks_;
  gvt::bounds sum_;
  std::size_t gathered_ = 0;
  std::uint64_t sequence_ = 1;
};

}  // namespace pdes::detail
