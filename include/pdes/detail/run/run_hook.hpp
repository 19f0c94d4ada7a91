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
};

/// How far to run without a pause. It ends at the first cut after any of these is reached.
struct segment {
  void shorten(const segment& other) {
    *this = {std::min(limit, other.limit), std::min(committed, other.committed), std::min(rounds, other.rounds)};
  }

  moment limit = moment::last();
  std::uint64_t committed = UINT64_MAX, rounds = UINT64_MAX;  // Since the simulation began.
};

/// The totals after a GVT round, since this process began or resumed the simulation.
struct round_news {
  double clock, gvt, window;
  std::uint64_t committed, executed, undone;
};

/// Divides a run into segments, and may act on the simulation between them. Every rank has the same ones.
class run_hook {
 public:
  run_hook() = default;
  run_hook(const run_hook&) = delete;
  run_hook(run_hook&&) = delete;
  run_hook& operator=(const run_hook&) = delete;
  run_hook& operator=(run_hook&&) = delete;
  virtual ~run_hook() = default;

  /// It may leave events in the outboxes.
  virtual segment next_segment(moment limit) = 0;
  /// Only on the first worker's thread, while the others run on.
  virtual void end_round(const round_news& /*now*/) {}
  /// All before the cut is committed and written. `last` says that the caller's run ends here.
  virtual void end_segment(bool /*last*/) {}
  /// A call of the caller's ends with this result, whether or not anything has run.
  virtual void end_run(const result& /*sum*/) {}
  virtual void report(result& /*sum*/) {}
};

}  // namespace pdes::detail
