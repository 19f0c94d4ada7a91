#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/detail/run/runner.hpp>
#include <pdes/detail/worker/memory_guard.hpp>
#include <pdes/detail/worker/quantum_sizer.hpp>
#include <pdes/sync/concept.hpp>
#include <string_view>

namespace pdes::detail {

class sequential_runner final : public runner {
 public:
  explicit sequential_runner(const run_plan& plan)
      : runner(plan, {1, 1}, detail::collectives()), guard_(budget(), topology()) {}

 private:
  cut advance(moment /*from*/, const segment& lp_range) override {
    engine& only = worker(0);
    cut goal{lp_range.limit, stop_reason::end_time};
    for (double clock = wall_seconds();;) {
      const std::size_t batch = std::min(sizer_.batch(), guard_.is_set() ? guard_.longest_batch() : SIZE_MAX);
      const std::size_t done = only.run(goal.when, goal.when, batch, wall_seconds);
      const moment next = only.next();
      if (only.stop() <= std::min(next, goal.when)) return {only.stop(), stop_reason::stopped};
      if (next >= goal.when) return goal;
      if (options().interrupted() && next.successor() < goal.when) goal = {next.successor(), stop_reason::interrupted};

      const event_key bound = event_key::first_of(next);
      only.commit(bound, false);
      output().deposit(only.effects.output.text(), bound);
      output().write(bound);

      const double began = std::exchange(clock, wall_seconds());
      sizer_.update(done, clock - began);
      if (guard_.is_set()) review_memory(only, options().time.time_of(next));
      only.counts.busy_seconds += clock - began;
      report_round({clock, options().time.time_of(next), 0, only.counts.committed, only.counts.executed, 0});
    }
  }

  void review_memory(engine& only, double time) {
    const footprint used = only.memory();
    guard_.observe(used, only.counts.executed, time);
    if (!guard_.review({used.base, guard_.resident(), used.speculative}, time)) return;
    only.release_memory();
    release_memory();
  }

  memory_guard guard_;
  quantum_sizer sizer_{500e-6};
};

/// A template, so that several programs can share one explicit instantiation.
template <std::derived_from<runner> Runner>
[[gnu::cold, gnu::noinline]] std::unique_ptr<runner> launch_alone(const run_plan& plan) {
  return std::make_unique<Runner>(plan);
}

}  // namespace pdes::detail

namespace pdes::sync {

/// One queue on the calling thread. Its answer is the one that every other protocol must give.
struct sequential {
  using kind = sync::kind;
  static constexpr std::string_view name = "sequential";
  static constexpr bool parallel = false;
  static constexpr bool speculates = false;
  static constexpr bool allows_irreversible = true;

  static std::unique_ptr<detail::runner> launch(const detail::run_plan& plan) {
    return detail::launch_alone<detail::sequential_runner>(plan);
  }
};

}  // namespace pdes::sync
