#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <pdes/core/detail/allocation.hpp>
#include <pdes/core/detail/bases.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/exceptions.hpp>
#include <pdes/core/event.hpp>
#include <pdes/core/time.hpp>
#include <pdes/detail/engine/outbox.hpp>
#include <pdes/detail/engine/owned_events.hpp>
#include <pdes/model/detail/workspace.hpp>
#include <utility>

namespace pdes::detail {

/// The work that an engine may do between two looks at the network.
struct quantum {
  moment safe;                      // No event before this can be a straggler, so those run with no history.
  moment horizon;                   // No event from here on may run.
  std::size_t most_calls;           // On LPs.
  moment halt = moment::last();     // The quantum ends here, or if the engine cannot stop there, soon after.
  double deadline = never<double>;  // By the wall clock. A quantum that saves states on the heap ends soon after it.
};

/// In events. `statistics` defines those that it shares.
struct engine_counts {
  std::uint64_t committed = 0, executed = 0, undone = 0, checked = 0, sent = 0;
  std::uint64_t primary_rollbacks = 0, secondary_rollbacks = 0, zero_length_rollbacks = 0, anti_events = 0;
  std::uint64_t dropped_timers = 0;  // Cancelled ones that are gone for good.
  std::uint64_t last_stamp = 0;      // Of the latest committed event.
};

/// In bytes.
struct memory_use {
  std::size_t base = 0;         // What a sequential run would hold too.
  std::size_t speculative = 0;  // What goes away as GVT advances.
  std::size_t per_event = 0;    // What a speculative event adds to that.
  std::size_t exported = 0;     // What uncommitted events own on other ranks.
};

/// Runs, rolls back and commits the events of one worker's LPs. One thread at a time may use it.
///
/// It is called once for each quantum or packet, so the calls can be virtual. Workers are then compiled once for all
/// models, and the event loop once for all protocols.
class alignas(2 * cache_line) engine : public polymorphic_base {
 public:
  /// The lookahead of `stop_delay` is the time from a call of `stop` to the end of the run.
  PDES_COLD engine(const timeline& stop_delay, std::size_t workers, const event_format& events)
      : outgoing_(workers, events), stop_delay_(stop_delay) {
    effects_.saving.workers = workers;
  }

  /// Runs events in order, and returns how many times it called on an LP. The LPs are made and started first, as if by
  /// events at moment 0.
  virtual std::size_t execute(const quantum& allowed) = 0;

  /// Whether `execute` could do anything.
  virtual bool has_work(const quantum& allowed) = 0;

  /// Queues events and anti-events, and rolls back each LP for which one is late.
  virtual void deliver(owned_events events) = 0;

  /// The moment of the least unprocessed event. It is `moment::last()` if there is none, and after a failure.
  virtual moment next() = 0;

  /// Nothing before `bound` will change any more, so its history can go and its `commit` hooks can be called. Some of
  /// that may be left for later, unless `thorough`.
  virtual void commit(const event_key& bound, bool thorough) = 0;

  /// Afterwards no event from `cut` on has run, and nothing is under way. None from there on has run for good.
  virtual void rewind(moment cut) = 0;

  [[nodiscard]] virtual memory_use memory() const = 0;

  /// Frees cancelled timers, spare room and what the recovery policy can do without.
  virtual void release_memory() = 0;

  // What the events have left for the caller.

  [[nodiscard]] const engine_counts& counts() const { return counts_; }
  outbox& outgoing() { return outgoing_; }
  keyed_text& output() { return effects_.output.text(); }
  double take_charged_seconds() { return std::exchange(effects_.charged_seconds, 0); }

  [[nodiscard]] const saving_state& saving() const { return effects_.saving; }

  /// Takes its handlers' samples, and outlives it. Null if the model has no statistics.
  [[nodiscard]] sample_recorder* recorder() const { return effects_.recorder; }
  void set_recorder(sample_recorder* recorder) { effects_.recorder = recorder; }

  /// The caller has had control since the last event.
  void note_pause() { ++effects_.saving.interruptions; }

  /// An exception from an event that cannot roll back.
  [[nodiscard]] const std::optional<failure>& failed() const { return failed_; }

  /// The first event that has called `stop` and has not been undone, or null.
  [[nodiscard]] const event_key* stop_request() const {
    return effects_.stops.empty() ? nullptr : &*effects_.stops.begin();
  }
  void request_stop(const event_key& by) { effects_.request_stop(by); }
  void clear_stop_requests() { effects_.stops.clear(); }

  /// Where this worker's stop requests and failure would end the run.
  [[nodiscard]] moment stop() const { return effects_.stops.empty() && !failed_ ? moment::last() : requested_stop(); }

 protected:
  side_effects& effects() { return effects_; }
  [[nodiscard]] const side_effects& effects() const { return effects_; }
  engine_counts& mutable_counts() { return counts_; }

  PDES_COLD void note_failure(const failure& found) {
    if (!failed_ || found.key < failed_->key) failed_ = found;
  }

 private:
  [[nodiscard, gnu::noinline]] moment requested_stop() const {
    const moment asked = effects_.stops.empty() ? moment::last() : stop_delay_.reach(effects_.stops.begin()->when());
    return failed_ ? std::min(asked, failed_->key.when().successor()) : asked;
  }

  side_effects effects_;
  outbox outgoing_;
  engine_counts counts_;
  std::optional<failure> failed_;
  timeline stop_delay_;
};

}  // namespace pdes::detail
