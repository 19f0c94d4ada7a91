#pragma once

#include <memory>
#include <optional>
#include <pdes/core/result.hpp>
#include <pdes/detail/run/run_hook.hpp>
#include <pdes/detail/run/run_state.hpp>
#include <pdes/transport/detail/pause_work.hpp>
#include <string_view>

namespace pdes::detail {

/// Takes one process's part of a simulation from cut to cut. It knows no type of the model, and a `simulation` knows it
/// only by this interface. So it can be compiled once for all models.
class runner : public round_listener {
 public:
  virtual run_state& state() = 0;

  /// Before `start`, or at a pause if it has no use for `on_start`.
  virtual void add_hook(std::unique_ptr<run_hook> added) = 0;

  /// Makes and starts the LPs, unless they have come from a checkpoint.
  virtual void start() = 0;

  /// Runs to `limit` or an earlier cut, commits all before it and writes its output.
  virtual result run_to(moment limit) = 0;

  /// The result so far, over all ranks.
  virtual result summarize() = 0;

  /// The caller has changed LPs at the present pause. That counts as the last event.
  virtual void note_change() = 0;

  /// On a simulated machine, the present pause takes the time of this work.
  virtual void charge(const pause_work& /*work*/) {}

  /// It will run no further.
  virtual void finish() = 0;

  /// Of the latest committed event, as of the last result.
  [[nodiscard]] virtual moment last_event() const = 0;

  /// Where the run has paused. One that had no end and ran out of events is at its last event.
  [[nodiscard]] virtual moment now() const = 0;

  /// The model's statistics so far, over all ranks.
  virtual model_statistics read_statistics() = 0;
  virtual statistic_summary read_statistic(std::string_view name, lp_id lp) = 0;

  /// Writes the text before `bound` that `held` holds, or with null the engines, from all ranks. With a failure, that
  /// is up to and including what its handler wrote, and then it throws.
  virtual void write_output(keyed_text* held, event_key bound, const std::optional<failure>& first) = 0;
};

}  // namespace pdes::detail
