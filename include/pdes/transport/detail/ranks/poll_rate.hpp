#pragma once

#include <algorithm>

namespace pdes::detail {

/// On which turns to look for messages (Wang, section 3.2).
class poll_rate {
 public:
  /// With 0 the period doubles after an empty look and halves after a fruitful one, and a thread with nothing else to
  /// do always looks. The more `threads` take turns, the longer it may grow.
  poll_rate(int period, int threads) : adaptive_(period == 0), period_(std::max(period, 1)), longest_(4 * threads) {}

  bool is_due(bool idle) {
    if (++turns_ < period_ && !(adaptive_ && idle)) return false;
    turns_ = 0;
    return true;
  }

  void update(bool found) {
    if (adaptive_) period_ = std::clamp(found ? period_ / 2 : period_ * 2, 1, longest_);
  }

 private:
  bool adaptive_;
  int period_, longest_, turns_ = 0;
};

}  // namespace pdes::detail
