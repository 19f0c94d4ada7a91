#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>

namespace pdes::detail {

/// Decides whether one thread should step all workers.
///
/// When a model offers no parallelism, each event waits for cache lines to cross between cores, and one core is faster
/// than several. That can only be so if steps are very short, and then a trial shows whether it is.
class thread_count_tuner {
 public:
  [[nodiscard]] bool uses_one_thread() const { return uses_one_thread_; }

  /// Takes the totals so far, with the working steps of one thread. True if `uses_one_thread` has changed.
  bool review(double clock, std::uint64_t steps, std::uint64_t committed) {
    // The count moves once a GVT round, so a period ends only just after one.
    if (std::exchange(last_seen_, committed) == committed || clock < period_.clock + period) return false;
    const sample now{clock, steps, committed};
    const sample before = std::exchange(period_, now);
    if (std::exchange(settling_, false)) {
      change_ = now;
      return false;
    }
    if (!(uses_one_thread_ ? should_use_all(now) : should_use_one(before, now))) return false;
    uses_one_thread_ = !uses_one_thread_;
    return settling_ = true;
  }

 private:
  static constexpr double period = 2e-3;
  static constexpr double shortest_wait = 0.02, longest_wait = 1;

  struct sample {
    double clock = 0;
    std::uint64_t steps = 0, committed = 0;

    [[nodiscard]] double rate_since(const sample& start) const {
      return static_cast<double>(committed - start.committed) / (clock - start.clock);
    }
    [[nodiscard]] bool short_steps_since(const sample& start) const {
      return clock - start.clock < 2e-6 * static_cast<double>(steps - start.steps);
    }
  };

  bool should_use_one(const sample& before, const sample& now) {
    if (now.clock < until_ || !now.short_steps_since(before)) return false;
    parallel_rate_ = now.rate_since(before);
    until_ = now.clock + stay_;
    return true;
  }

  /// A fold that keeps winning is tested ever more rarely, and one that keeps losing is tried ever more rarely.
  bool should_use_all(const sample& now) {
    const bool wins = now.short_steps_since(change_) && now.rate_since(change_) > parallel_rate_;
    if (wins && now.clock < until_) return false;
    stay_ = wins ? std::min(2 * stay_, longest_wait) : shortest_wait;
    retry_ = wins ? 0 : std::clamp(2 * retry_, shortest_wait, longest_wait);
    until_ = now.clock + retry_;
    return true;
  }

  bool uses_one_thread_ = false;
  bool settling_ = true;    // The period in which threads start or end does not count.
  sample period_, change_;  // As the present period began, and the present number of threads.
  double until_ = 0, stay_ = shortest_wait, retry_ = 0, parallel_rate_ = 0;
  std::uint64_t last_seen_ = 0;
};

}  // namespace pdes::detail
