#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <pdes/core/time.hpp>

namespace pdes::detail {

/// Says how far past GVT a run on a graph may commit itself to go. A cut cannot lie before that, and one slow link
/// could make the lookahead longer than the whole run, so that no interrupt or change of layout would ever take effect.
///
/// The span is the virtual time that has lately held so many events that a round costs nothing beside them. It
/// quadruples at most in a round. It follows from the rounds' results alone, so all workers find the same.
class lead_limiter {
 public:
  explicit lead_limiter(std::size_t workers) : events_(0x1p17 * static_cast<double>(workers)) {}

  void resume() { since_ = never<double>; }

  double span_after(double gvt, std::uint64_t committed) {
    const double passed = gvt - since_;
    const auto events = static_cast<double>(committed - std::min(committed, committed_));
    if (passed > 0 && gvt < never<double>)
      span_ = std::min(span_ > 0 ? 4 * span_ : passed, passed * events_ / std::max(events, 1.0));
    if (!(passed >= 0) || (passed > 0 && 4 * events >= events_)) {
      since_ = gvt;
      committed_ = committed;
    }
    return span_;
  }

 private:
  double events_, span_ = 0;
  double since_ = never<double>;  // The GVT and the count from which it measures.
  std::uint64_t committed_ = 0;
};

}  // namespace pdes::detail
