#pragma once

#include <cmath>
#include <pdes/core/time.hpp>

namespace pdes::detail {

/// Lets workers thin out their queues at the same time, with no message. That takes long, and if they did it in turn
/// each would wait for all the others.
///
/// A worker that needs to waits until GVT passes a multiple of a power of two: the least that is longer than the need
/// took to arise. Workers with similar loads get the same multiples, or each other's halves.
class thinning_schedule {
 public:
  /// For a worker that needs to.
  bool is_due(double gvt) {
    if (due_ == never<double>) {
      const double period = gvt > last_ ? std::ldexp(2.0, std::ilogb(gvt - last_)) : 0;
      due_ = period > 0 ? std::ceil(gvt / period) * period : gvt;
    }
    return gvt >= due_;
  }

  void note_done(double gvt) {
    last_ = gvt;
    due_ = never<double>;
  }

 private:
  double last_ = 0, due_ = never<double>;
};

}  // namespace pdes::detail
