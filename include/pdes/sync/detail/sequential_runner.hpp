#pragma once

#include <algorithm>
#include <memory>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/detail/run/segment_runner.hpp>
#include <pdes/detail/worker/memory_limiter.hpp>
#include <pdes/detail/worker/quantum_runner.hpp>
#include <utility>

namespace pdes::detail {

/// One engine on the calling thread, with no transport and no GVT algorithm. Its next event is its GVT.
template <deferred = void>
class sequential_runner final : public segment_runner<>, worker_clock {
 public:
  PDES_COLD explicit sequential_runner(run_plan&& plan)
      : segment_runner(std::move(plan), {1, 1}, {}, [](directory& /*owners*/, const topology& /*all*/) {}),
        memory_(state(), state().worker(0)),
        quanta_(state().worker(0), *this, 500e-6) {}

 private:
  double read() override { return wall_seconds(); }
  double read_after_events() override { return wall_seconds(); }

  cut advance(moment /*from*/, const segment& allowed) override {
    engine& only = state().worker(0).engine();
    const settings& options = state().options();
    cut goal{allowed.limit, stop_reason::end_time};
    quanta_.resume();
    for (;;) {
      quantum work{goal.when, goal.when, quanta_.size()};
      if (memory_.is_set()) memory_.shorten(work, std::min(only.next(), goal.when));
      quanta_.run(work);
      const moment next = only.next();
      if (only.stop() <= std::min(next, goal.when)) return {only.stop(), stop_reason::stopped};
      if (next >= goal.when) return goal;
      if (options.interrupted() && next.successor() < goal.when) goal = {next.successor(), stop_reason::interrupted};

      const event_key bound = event_key::first_of(next);
      only.commit(bound, false);
      state().output().add(only.output(), bound);
      state().output().write(bound);
      if (memory_.is_set()) review_memory(next);
      end_round(
          {quanta_.last_clock(), options.time.time_of(next), 0, only.counts().committed, only.counts().executed, 0});
    }
  }

  void review_memory(moment next) {
    round_totals all;
    memory_.report(all);
    memory_.review(all, next, next);
  }

  memory_limiter<> memory_;
  quantum_runner quanta_;
};

/// Several programs can share one explicit instantiation.
template <deferred = void>
PDES_COLD std::unique_ptr<runner> launch_sequential(run_plan&& plan) {
  return std::unique_ptr<runner>(new sequential_runner<>(std::move(plan)));
}

struct sequential_launcher {
  using is_library_launcher = void;

  template <class Policy, class RuntimePolicies>
  static std::unique_ptr<runner> launch(const Policy& /*chosen*/, run_plan&& plan, const RuntimePolicies& /*unused*/) {
    return launch_sequential(std::move(plan));
  }
};

}  // namespace pdes::detail
