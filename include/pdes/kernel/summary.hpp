#pragma once

#include <algorithm>
#include <cstdint>
#include <pdes/core/result.hpp>
#include <pdes/kernel/engine.hpp>
#include <pdes/transport/council.hpp>
#include <vector>

namespace pdes::detail {

/// Adds up a `result`: over the engines of a process, and then over the ranks.
struct summary {
  void add(engine& worker) {
    const census found = worker.take_census();
    figures.pending += found.pending;
    figures.digest += found.digest;
    figures += worker.counts;
    figures.paging += worker.counts.paging;
    last_event.stamp = std::max(last_event.stamp, worker.counts.last_stamp);
  }

  /// Each rank's mean of the blocked time must be its share of the whole mean.
  [[gnu::cold, gnu::noinline]] void merge_ranks(const council& ranks) {
    struct share {
      statistics counts;
      std::uint64_t pending, digest, last_stamp;
      spread blocked;
      pdes::paging paging;
    };
    const share mine{figures,          figures.pending,         figures.digest,
                     last_event.stamp, figures.blocked_seconds, figures.paging};
    figures.rank = ranks.rank();
    figures.ranks = ranks.size();
    const auto all = ranks.concatenate(std::vector{mine});
    for (std::size_t rank = 0; rank < all.size(); ++rank) {
      if (rank == figures.rank) continue;
      const share& theirs = all[rank];
      figures += theirs.counts;
      figures.paging += theirs.paging;
      figures.pending += theirs.pending;
      figures.digest += theirs.digest;
      last_event.stamp = std::max(last_event.stamp, theirs.last_stamp);
      spread& blocked = figures.blocked_seconds;
      blocked = {std::min(blocked.min, theirs.blocked.min), blocked.mean + theirs.blocked.mean,
                 std::max(blocked.max, theirs.blocked.max)};
    }
  }

  result figures;
  moment last_event;
};

}  // namespace pdes::detail
