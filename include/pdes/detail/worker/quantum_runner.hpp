#pragma once

#include <atomic>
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
      : self_(self), engine_(self.engine()), counts_(self.counts), clock_(clock), sizer_(seconds_per_quantum) {}

  [[nodiscard]] std::size_t size() const { return sizer_.size(); }
  [[nodiscard]] double last_clock() const { return last_clock_; }

  /// The time since the last segment is nobody's.
  void resume() {
    self_.probes->set_clock(clock_);
    is_waiting_ = false;
    last_clock_ = clock_.read();
  }

  /// Returns how many times the engine called on an LP.
  std::size_t run(const quantum& allowed) {
    end_wait();
    const double began = last_clock_;
    load_sampler* const sampler = self_.sampler.get();
    const std::size_t done =
        sampler != nullptr && sampler->is_due(began) ? run_sampled(allowed, *sampler) : engine_.execute(allowed);
    last_clock_ = clock_.read_after_events();
    sizer_.update(done, last_clock_ - began);
    counts_.busy_seconds += last_clock_ - began;
    if (sampler != nullptr) sampler->totals().busy_seconds.store(counts_.busy_seconds, std::memory_order_relaxed);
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
  /// The first event of a quantum finds the caches cold, so the sample is of the second where there is one.
  [[gnu::noinline]] std::size_t run_sampled(quantum allowed, load_sampler& sampler) {
    tile_access& tiles = *self_.lps.tiles;
    sampler.totals().saving_seconds.store(engine_.saving().seconds, std::memory_order_relaxed);
    sampler.totals().queued.store(tiles.queued(), std::memory_order_relaxed);
    const std::size_t most = std::exchange(allowed.most_calls, 1);
    std::size_t done = most > 4 ? engine_.execute(allowed) : 0;
    if (most == 0 || !engine_.has_work(allowed)) return done;
    const lp_id lp = tiles.next_receiver();
    const double began = clock_.read_after_events();
    done += engine_.execute(allowed);
    sampler.add(lp, began, clock_.read_after_events() - began, engine_.counts().executed, counts_.busy_seconds);
    allowed.most_calls = most - done;
    return done < most ? done + engine_.execute(allowed) : done;
  }

  const worker_state& self_;
  engine& engine_;
  worker_counts& counts_;
  worker_clock& clock_;
  quantum_sizer sizer_;
  double last_clock_ = 0;
  bool is_waiting_ = false;
};

}  // namespace pdes::detail
