#pragma once

#include <algorithm>
#include <cstdint>
#include <pdes/core/result.hpp>
#include <pdes/detail/engine/engine.hpp>
#include <pdes/transport/detail/collectives.hpp>
#include <vector>

namespace pdes::detail {

/// Adds up a `result`: over the engines of a process, and then over the ranks.
struct summary {
  void add(engine& worker) {
    const state_summary found = worker.summarize();
    figures.pending += found.pending;
    figures.digest += found.digest;
    figures += worker.counts;
    figures.paging += worker.counts.paging;
    last_event.stamp = std::max(last_event.stamp, worker.counts.last_stamp);
  }

  /// Each rank's mean of the blocked time must be its share of the whole mean.
  [[gnu::cold, gnu::noinline]] void merge_ranks(const collectives& ranks) {
    struct share {
      statistics counts;
      std::uint64_t pending, digest, last_stamp;
      min_mean_max blocked;
      pdes::paging paging;
    };
    const share mine{figures,          figures.pending,         figures.digest,
                     last_event.stamp, figures.blocked_seconds, figures.paging};
    figures.rank = ranks.rank();
    figures.ranks = ranks.size();
    const share all = ranks.reduce(mine, [](share sum, const share& more) {
      sum.counts += more.counts;
      sum.pending += more.pending;
      sum.digest += more.digest;
      sum.last_stamp = std::max(sum.last_stamp, more.last_stamp);
      sum.blocked = {std::min(sum.blocked.min, more.blocked.min), sum.blocked.mean + more.blocked.mean,
                     std::max(sum.blocked.max, more.blocked.max)};
      sum.paging += more.paging;
      return sum;
    });
    static_cast<statistics&>(figures) = all.counts;
    figures.pending = all.pending;
    figures.digest = all.digest;
    last_event.stamp = all.last_stamp;
    figures.blocked_seconds = all.blocked;
    figures.paging = all.paging;
  }

  result figures;
  moment last_event;
};

}  // namespace pdes::detail
