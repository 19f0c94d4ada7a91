#include "trial.hpp"

namespace generated {

using namespace pdes;

outcome run_with_queue(const trial& plan) {
  if (plan.queue == "buckets") return run_trial<false, support::any_sync>(plan, support::random_intervals());
  using queues = one_of<queue::heap, queue::three_tier, queue::ladder>;
  return run_trial<false, one_of<sync::optimistic>>(plan, queues::named(plan.queue), recovery::copy());
}

outcome run_with_recovery(const trial& plan) {
  auto chosen = one_of<recovery::reverse, recovery::periodic, recovery::checked>::named(plan.recovery);
  if (plan.recovery == "periodic") chosen = recovery::periodic{plan.copy_interval};
  return run_trial<false, one_of<sync::optimistic>>(plan, chosen);
}

}  // namespace generated
