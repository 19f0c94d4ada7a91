#pragma once

#include <cstddef>
#include <pdes/detail/engine/engine.hpp>
#include <pdes/detail/engine/probe.hpp>
#include <pdes/detail/run/run_state.hpp>
#include <pdes/detail/worker/quantum_sizer.hpp>
#include <utility>

namespace pdes::detail {

/// Runs a worker's quanta, sizes them, and divides the worker's time into busy and blocked.
class quantum_runner {
 public:
  quantum_runner(worker_state& self, worker_clock& clock, double seconds_per_quantum)
      : engine_(self.engine()), counts_(self.counts), clock_(clock), sizer_(seconds_per_quantum) {
    self.probes->set_clock(clock);
  }

  [[nodiscard]] std::size_t size() const { return sizer_.size(); }
  [[nodiscard]] double last_clock() const { return last_clock_; }

  /// The time since the last segment is nobody's.
  void resume() {
    is_waiting_ = false;
    last_clock_ = clock_.read();
  }

  /// Returns how many times the engine called on an LP.
  std::size_t run(const quantum& allowed) {
    end_wait();
    const std::size_t done = engine_.execute(allowed);
    const double began = std::exchange(last_clock_, clock_.read_after_events());
    sizer_.update(done, last_clock_ - began);
    counts_.busy_seconds += last_clock_ - began;
    return done;
  }

  /// The worker has had nothing to run, so the time from its last quantum to `end_wait` counts as blocked.
  void begin_wait() { is_waiting_ = true; }

  void end_wait() {
    if (!std::exchange(is_waiting_, false)) return;
    const double since = std::exchange(last_clock_, clock_.read());
    counts_.blocked_seconds += last_clock_ - since;
  }

 private:
  engine& engine_;
  worker_counts& counts_;
  worker_clock& clock_;
  quantum_sizer sizer_;
  double last_clock_ = 0;
  bool is_waiting_ = false;
};

}  // namespace pdes::detail
