#pragma once

#include <pdes/core/bottleneck.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/result.hpp>
#include <pdes/detail/run/bottleneck_rules.hpp>
#include <pdes/detail/run/rank_totals.hpp>
#include <pdes/detail/run/run_state.hpp>
#include <pdes/detail/run/sampled_loads.hpp>

namespace pdes::detail {

/// Names what has limited a run so far.
template <deferred = void>
class bottleneck_finder {
 public:
  PDES_COLD bottleneck find(run_state& run, const result& sum, const rank_totals& all) {
    // Virtual clocks count neither the real cost of a handler nor that of a copy.
    const bool is_real = !sum.virtual_seconds;
    if (is_real && !run.model().is_optimised) return {bottleneck::kind::unoptimised_build};
    if (!run.holds_all_lps()) return {};
    const auto workers = static_cast<double>(sum.workers);
    const parallel_costs costs{.workers = workers,
                               .busy_seconds = all.parallel_busy_seconds,
                               .blocked_seconds = all.blocked.mean * workers,
                               .saving_seconds = is_real ? all.saving_seconds : 0,
                               .events = static_cast<double>(all.parallel_events),
                               .undone = static_cast<double>(all.undone),
                               .crossing = static_cast<double>(all.counts.regional_events + all.counts.remote_events),
                               .rounds = static_cast<double>(sum.gvt_rounds),
                               .sequential_seconds = sum.sequential_seconds,
                               .pending = static_cast<double>(sum.pending)};
    bottleneck found = bottleneck_of(costs, costs.is_poor() ? busiest(run, sum).share : 0);
    if (found.cause == bottleneck::kind::hot_lp) found.lp = run.model().lps.name_of(busiest_.id);
    return found;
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
