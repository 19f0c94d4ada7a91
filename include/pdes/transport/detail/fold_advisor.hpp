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
    const double seconds = clock - began_;
    // The count moves once a GVT round, so a period ends only just after one.
    if (std::exchange(last_seen_, committed) == committed || seconds < period) return false;
    const bool short_steps = seconds < longest_step * static_cast<double>(steps - std::exchange(steps_, steps));
    const double rate = static_cast<double>(committed - std::exchange(committed_, committed)) / seconds;
    began_ = clock;
    if (std::exchange(settling_, false)) return false;
    if (folded_) {
      // A fold that keeps winning is tested ever more rarely, and one that loses is tried ever more rarely.
      const bool wins = short_steps && rate > spread_rate_;
      if (wins && clock < until_) return false;
      patience_ = std::min(2 * patience_, 1.0);
      until_ = wins ? clock : clock + patience_;
    } else {
      if (!short_steps || clock < until_) return false;
      spread_rate_ = rate;
      until_ = clock + patience_;
    }
    folded_ = !folded_;
    return settling_ = true;
  }

 private:
  static constexpr double period = 1e-3;
  static constexpr double longest_step = 2e-6;

  bool folded_ = false;
  bool settling_ = true;  // The period in which threads start or end does not count.
  double began_ = 0, until_ = 0, patience_ = 0.02, spread_rate_ = 0;
  std::uint64_t steps_ = 0, committed_ = 0, last_seen_ = 0;
};

}  // namespace pdes::detail
