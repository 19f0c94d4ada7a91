#pragma once

#include <algorithm>
#include <cstdint>
#include <pdes/core/result.hpp>
#include <pdes/core/time.hpp>

namespace pdes::detail {

/// A moment before which every event has run, from which on none has, and with nothing in transit.
struct cut {
  moment when;
  stop_reason reason = stop_reason::end_time;
  std::uint64_t rounds = 0;  // Of GVT, since this process began or resumed the simulation.
};

/// How far to run from one cut to the next. It ends at the first cut after any of these is reached.
struct segment {
  void shorten(const segment& other) {
    *this = {std::min(limit, other.limit), std::min(committed, other.committed), std::min(rounds, other.rounds)};
  }

  moment limit = moment::last();
  std::uint64_t committed = UINT64_MAX, rounds = UINT64_MAX;  // Since this process began or resumed the simulation.
};

/// The totals after a GVT round, since this process began or resumed the simulation.
struct round_report {
  double clock, gvt, window;
  std::uint64_t committed, executed, undone;
  double first_snapshot_seconds = 0;  // As in `saving_state`.
};

class round_listener : public polymorphic_base {
 public:
  /// Only on the first worker's thread, while the others run on.
  virtual void end_round(const round_report& now) = 0;
};

}  // namespace pdes::detail
