#pragma once

#include <algorithm>
#include <cstdint>
#include <pdes/core/bottleneck.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/result.hpp>
#include <pdes/detail/run/rank_totals.hpp>
#include <pdes/detail/run/run_state.hpp>
#include <pdes/detail/run/sampled_loads.hpp>

namespace pdes::detail {

/// Names what has limited a run, by the first of a few rules that holds. docs/layout.md lists them.
template <deferred = void>
class bottleneck_finder {
 public:
  PDES_COLD bottleneck find(run_state& run, const result& sum, const rank_totals& all) {
    using enum bottleneck::kind;
    if (!run.model().is_optimised && !sum.virtual_seconds) return {unoptimised_build};
    const auto workers = static_cast<double>(sum.workers);
    const double blocked = all.blocked.mean * workers;
    const double seconds = all.parallel_busy_seconds + blocked;
    const auto events = static_cast<double>(all.parallel_events);
    if (sum.workers == 1 || events == 0 || seconds <= 0 || !run.holds_all_lps()) return {};

    const double per_round = events / workers / static_cast<double>(std::max<std::uint64_t>(sum.gvt_rounds, 1));
    const bool was_sequential = sum.sequential_seconds > seconds / workers;
    const bool is_poor = was_sequential || blocked > 0.25 * seconds;
    const auto pending = static_cast<double>(sum.pending);
    const double saving = sum.virtual_seconds ? 0 : all.saving_seconds / seconds;
    const double undone = static_cast<double>(all.undone) / events;
    if (is_poor && pending > 0 && pending < 16 * workers && per_round < 16) return {no_parallelism, pending};
    if (is_poor && busiest(run, sum).share > std::min(0.6, 1.5 / workers))
      return {hot_lp, busiest_.share, run.model().lps.name_of(busiest_.id)};
    if (saving > 0.15 && saving > undone) return {state_copies, saving};
    if (undone > 0.2) return {rollbacks, undone};
    if (is_poor && per_round < 100) return {rounds, per_round};
    if (blocked > 0.25 * seconds) return {waiting, blocked / seconds};
    const auto crossing = static_cast<double>(all.counts.regional_events + all.counts.remote_events) / events;
    return was_sequential ? bottleneck{communication, std::min(crossing, 1.0)} : bottleneck{};
  }

 private:
  /// It looks again only when the run has grown by half, since the caller may pause often.
  const busiest_lp& busiest(run_state& run, const result& sum) {
    if (run.workers().front().sampler && sum.seconds > 1.5 * looked_at_) {
      busiest_ = find_busiest_lp(run);
      looked_at_ = sum.seconds;
    }
    return busiest_;
  }

  busiest_lp busiest_;
  double looked_at_ = 0;
};

}  // namespace pdes::detail
