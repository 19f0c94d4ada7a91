#pragma once

#include <algorithm>
#include <pdes/sync/concept.hpp>
#include <pdes/sync/detail/rollback_throttle.hpp>

namespace pdes::detail {

/// The optimistic protocol: a worker speculates past the safe bound, up to the end of the window.
class time_warp {
 public:
  [[nodiscard]] sync::time_limits limits(const sync::worker_port& port) const {
    const moment safe = port.safe();
    return {safe, throttle_.is_closed(port.undone()) ? safe : std::max(safe, window_end_)};
  }

  void on_round(sync::worker_port& port, const gvt::bounds& round) {
    throttle_.renew(port.undone(), round.news.committed, port.workers());
    window_end_ = port.after(round.commit, port.window());
  }

 private:
  rollback_throttle throttle_;
  moment window_end_;
};

}  // namespace pdes::detail
