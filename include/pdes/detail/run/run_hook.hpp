#pragma once

#include <pdes/core/event.hpp>
#include <pdes/core/result.hpp>
#include <pdes/core/time.hpp>
#include <pdes/detail/run/segment.hpp>

namespace pdes::detail {

/// How a feature takes part in a run: it may end segments, and act at the cuts between them. Every rank has the same
/// hooks. Each call is made on all hooks before the next, so their order does not matter.
class run_hook : public round_listener {
 public:
  /// The LPs have been started, or read from a checkpoint.
  virtual void on_start() {}

  /// The caller asks to run up to `limit`.
  virtual void begin_run(moment /*limit*/) {}

  /// Before each segment. It may move LPs, and leave their events in the outboxes.
  virtual void before_segment(moment /*limit*/) {}

  virtual segment next_segment() { return {}; }

  void end_round(const round_report& /*now*/) override {}

  /// All before the cut is committed and written. `last` says that the caller's run ends here.
  virtual void end_segment(bool /*last*/) {}

  /// In place of `end_segment`. All events before this one have run, and it has failed.
  virtual void on_failure(const event_key& /*event*/) {}

  /// Adds the feature's part, over all ranks.
  virtual void report(result& /*sum*/) {}

  /// The caller's run ends with this result, whether or not anything has run.
  virtual void end_run(const result& /*sum*/) {}

  /// The simulation will run no further.
  virtual void on_finish() {}
};

}  // namespace pdes::detail
