#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>

namespace pdes::detail {

/// Decides whether one thread should step all workers.
///
/// When a model offers no parallelism, each event waits for cache lines to cross between cores, and one core is faster
/// than several. That can only be so if steps are very short, and then a trial shows whether it is.
class fold_advisor {
 public:
  [[nodiscard]] bool folded() const { return folded_; }

  /// Takes the totals so far, with the working steps of one thread. True if `folded` has changed.
  bool review(double clock, std::uint64_t steps, std::uint64_t committed) {
    // The count moves once a GVT round, so a period ends only just after one.
    if (std::exchange(last_seen_, committed) == committed || clock < period_.clock + period) return false;
    const reading now{clock, steps, committed};
    const reading before = std::exchange(period_, now);
    if (std::exchange(settling_, false)) {
      shift_ = now;
      return false;
    }
    if (!(folded_ ? should_spread(now) : should_fold(before, now))) return false;
    folded_ = !folded_;
    return settling_ = true;
  }

 private:
  static constexpr double period = 2e-3;
  static constexpr double shortest_wait = 0.02, longest_wait = 1;

  struct reading {
    double clock = 0;
    std::uint64_t steps = 0, committed = 0;

    [[nodiscard]] double rate_since(const reading& start) const {
      return static_cast<double>(committed - start.committed) / (clock - start.clock);
    }
    [[nodiscard]] bool short_steps_since(const reading& start) const {
      return clock - start.clock < 2e-6 * static_cast<double>(steps - start.steps);
    }
  };

  bool should_fold(const reading& before, const reading& now) {
    if (now.clock < until_ || !now.short_steps_since(before)) return false;
    spread_rate_ = now.rate_since(before);
    until_ = now.clock + stay_;
    return true;
  }

  /// A fold that keeps winning is tested ever more rarely, and one that keeps losing is tried ever more rarely.
  bool should_spread(const reading& now) {
    const bool wins = now.short_steps_since(shift_) && now.rate_since(shift_) > spread_rate_;
    if (wins && now.clock < until_) return false;
    stay_ = wins ? std::min(2 * stay_, longest_wait) : shortest_wait;
    retry_ = wins ? 0 : std::clamp(2 * retry_, shortest_wait, longest_wait);
    until_ = now.clock + retry_;
    return true;
  }

  bool folded_ = false;
  bool settling_ = true;    // The period in which threads start or end does not count.
  reading period_, shift_;  // As the present period began, and the present number of threads.
  double until_ = 0, stay_ = shortest_wait, retry_ = 0, spread_rate_ = 0;
  std::uint64_t last_seen_ = 0;
};

}  // namespace pdes::detail
