#pragma once

#include <algorithm>
#include <chrono>
#include <pdes/core/detail/system/machine.hpp>
#include <thread>

namespace pdes::detail {

/// How a thread waits for others: it spins, then yields, then sleeps for a share of the time that it has waited.
///
/// A yield helps if the awaited thread is on this core. But if another program is, that gets the rest of a time slice,
/// where a thread that wakes from sleep would get the core back at once. So after a slow yield it sleeps instead, for a
/// while.
class backoff {
 public:
  explicit backoff(int spins) : spins_(spins) {}

  void reset() { waits_ = 0; }

  void wait() {
    if (waits_ < spins_) {
      ++waits_;
      return relax();
    }
    const double now = wall_seconds();
    if (waits_ == spins_) {
      ++waits_;
      began_ = now;
    }
    const double waited = now - began_;
    if (now < no_yield_until_ ? waited < 20e-6 : waited < 500e-6) return now < no_yield_until_ ? relax() : yield(now);
    std::this_thread::sleep_for(std::chrono::duration<double>(std::clamp(waited / 16, 5e-6, 1e-3)));
  }

 private:
  void yield(double now) {
    std::this_thread::yield();
    const double away = wall_seconds() - now;
    if (away > 500e-6) no_yield_until_ = now + 20 * away;
  }

  int spins_, waits_ = 0;
  double began_ = 0, no_yield_until_ = 0;
};

}  // namespace pdes::detail
