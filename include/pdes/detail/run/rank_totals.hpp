#pragma once

#include <algorithm>
#include <cstdint>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/result.hpp>
#include <pdes/detail/run/run_state.hpp>

namespace pdes::detail {

/// The figures that every run has, over some workers. They add up over the ranks.
struct rank_totals {
  /// One of so many `workers` in all.
  PDES_COLD static rank_totals of(const worker_state& worker, std::size_t workers) {
    const engine_counts& inner = worker.engine().counts();
    const worker_counts& outer = worker.counts;
    const state_summary found = worker.lps.reader->summarize();
    return {{.committed = inner.committed,
             .executed = inner.executed,
             .checked = inner.checked,
             .primary_rollbacks = inner.primary_rollbacks,
             .secondary_rollbacks = inner.secondary_rollbacks,
             .zero_length_rollbacks = inner.zero_length_rollbacks,
             .regional_rollbacks = outer.regional_rollbacks,
             .remote_rollbacks = outer.remote_rollbacks,
             .anti_events = inner.anti_events,
             .local_events = inner.sent - outer.regional_events - outer.remote_events,
             .regional_events = outer.regional_events,
             .remote_events = outer.remote_events},
            found.pending,
            found.digest,
            inner.last_stamp,
            {outer.blocked_seconds, outer.blocked_seconds / static_cast<double>(workers), outer.blocked_seconds},
            outer.busy_seconds - outer.sequential_seconds,
            worker.engine().saving().seconds,
            outer.sequential_seconds,
            inner.executed - outer.sequential_events,
            inner.undone};
  }

  PDES_COLD static rank_totals sum(rank_totals all, const rank_totals& more) {
    all.counts += more.counts;
    all.pending += more.pending;
    all.digest += more.digest;
    all.last_stamp = std::max(all.last_stamp, more.last_stamp);
    all.blocked = {std::min(all.blocked.min, more.blocked.min), all.blocked.mean + more.blocked.mean,
                   std::max(all.blocked.max, more.blocked.max)};
    all.parallel_busy_seconds += more.parallel_busy_seconds;
    all.saving_seconds += more.saving_seconds;
    all.sequential_seconds += more.sequential_seconds;
    all.parallel_events += more.parallel_events;
    all.undone += more.undone;
    return all;
  }

  statistics counts;
  std::uint64_t pending = 0, digest = 0, last_stamp = 0;
  min_mean_max blocked{never<double>, 0, 0};  // The mean is these workers' share of the whole mean.
  double parallel_busy_seconds = 0, saving_seconds = 0, sequential_seconds = 0;
  std::uint64_t parallel_events = 0, undone = 0;
};

}  // namespace pdes::detail
