#pragma once

#include <algorithm>
#include <cstdint>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/detail/run/run_state.hpp>
#include <pdes/detail/worker/memory_limiter.hpp>
#include <pdes/detail/worker/quantum_runner.hpp>

namespace pdes::detail {

/// Runs the first worker's engine on the calling thread while it has all LPs, with no transport, no GVT algorithm and
/// no history. Its next event is its GVT.
template <deferred = void>
class sequential_loop final : worker_clock {
 public:
  PDES_COLD sequential_loop(run_state& run, round_listener& listener)
      : run_(run), listener_(listener), memory_(run, {1, 1}, run.worker(0)), quanta_(run.worker(0), *this, 200e-6) {}

  /// As `segment_runner::advance`.
  cut advance(const cut& from, const segment& allowed) {
    worker_counts& counts = run_.worker(0).counts;
    const double busy_before = counts.busy_seconds;
    const std::uint64_t events_before = only().counts().executed;
    const cut reached = run_to({allowed.limit, stop_reason::end_time, from.rounds}, allowed.committed);
    counts.sequential_seconds += counts.busy_seconds - busy_before;
    counts.sequential_events += only().counts().executed - events_before;
    return reached;
  }

 private:
  double read() override { return wall_seconds(); }
  double read_after_events() override { return wall_seconds(); }

  [[nodiscard]] engine& only() const { return run_.worker(0).engine(); }

  cut run_to(cut goal, std::uint64_t most_committed) {
    quanta_.resume();
    for (;;) {
      quantum work{goal.when, goal.when, quanta_.size()};
      if (memory_.is_set()) memory_.shorten(work, std::min(only().next(), goal.when));
      quanta_.run(work);
      const moment next = only().next();
      if (only().stop() <= std::min(next, goal.when)) return {only().stop(), stop_reason::stopped, goal.rounds};
      if (next >= goal.when) return goal;
      const bool is_interrupted = run_.options().interrupted();
      const bool is_long_enough = run_.idle_totals().committed + only().counts().committed >= most_committed;
      if ((is_interrupted || is_long_enough || run_.wants_cut()) && next.successor() < goal.when)
        goal = {next.successor(), is_interrupted ? stop_reason::interrupted : stop_reason::end_time, goal.rounds};
      commit(next);
    }
  }

  void commit(moment next) {
    const event_key bound = event_key::first_of(next);
    only().commit(bound, false);
    run_.output().write_from(only().output(), bound);
    if (memory_.is_set()) {
      round_totals all;
      memory_.report(all);
      memory_.review(all, next, next);
    }
    const engine_counts& own = only().counts();
    const round_report& idle = run_.idle_totals();
    listener_.end_round({quanta_.last_clock(), run_.options().time.time_of(next), 0, idle.committed + own.committed,
                         idle.executed + own.executed, idle.undone + own.undone,
                         idle.first_snapshot_seconds + only().saving().first_snapshot_seconds});
  }

  run_state& run_;
  round_listener& listener_;
  memory_limiter<> memory_;
  quantum_runner quanta_;
};

}  // namespace pdes::detail
