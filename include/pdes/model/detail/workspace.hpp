#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <memory>
#include <new>
#include <pdes/core/detail/bases.hpp>
#include <pdes/core/detail/buffer.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/error.hpp>
#include <pdes/core/event.hpp>
#include <pdes/core/random.hpp>
#include <pdes/model/detail/held_output.hpp>
#include <pdes/model/detail/process/scope.hpp>
#include <pdes/model/detail/statistics/store.hpp>
#include <pdes/model/model.hpp>
#include <set>
#include <string>
#include <utility>

namespace pdes::detail {

/// The part of an LP's state that the kernel owns, saves and restores.
struct lp_core {
  random_stream random;
  std::uint64_t sends = 0;
  std::uint64_t digest = 0;
};

/// What one worker's state savers are told of the run, and what they have cost.
struct saving_state {
  moment committed;  // No step before this will roll back.
  std::size_t workers = 1;
  std::size_t budget = 0;             // Of the process, in bytes. 0 is none.
  std::uint64_t layouts = 0;          // How often the layout has changed.
  std::uint64_t interruptions = 0;    // Those, and pauses, in which the caller may change what handlers read.
  double seconds = 0;                 // Spent on copies, and on restoring them.
  double first_snapshot_seconds = 0;  // The part of that which goes to LPs' first snapshots, and will not recur.
};

/// What handlers do besides changing their LP and sending.
struct side_effects {
  /// The running handler broke a rule or asked to stop, so the event loop must act before the next event.
  bool needs_attention = false;
  /// The running handler is a replay, which may leave no trace outside its LP.
  bool muted = false;
  /// The last muted handler has called `stop`.
  bool muted_stop = false;
  bool is_speculating = false;
  std::exception_ptr fault;
  /// The last exception from an event's constructor, in a send.
  std::exception_ptr failed_send;
  std::set<event_key> stops;
  held_output output;
  double charged_seconds = 0;
  saving_state saving;
  sample_recorder* recorder = nullptr;        // Null if the model has no statistics.
  sample_buffers* buffers = &unused_buffers;  // The recorder's, while a handler runs for good.
  std::unique_ptr<frame_pool> frames;         // Null until a process runs.

  /// Before some handlers run.
  void set_speculating(bool speculates) {
    is_speculating = speculates;
    buffers = speculates || recorder == nullptr ? &unused_buffers : &recorder->buffers();
  }

  /// A broken rule does not unwind the handler: reverse computation needs it to finish and return its record.
  PDES_COLD void report(std::exception_ptr cause) {
    if (muted || fault) return;
    fault = std::move(cause);
    needs_attention = true;
  }
  PDES_COLD void report(const std::string& message) { report(std::make_exception_ptr(error(message))); }

  /// For the exception that is being handled. A handler that throws gets no `undo`, so it must throw before it changes
  /// its LP. It cannot keep that rule where an allocation or a send fails.
  [[nodiscard]] PDES_COLD bool may_have_thrown_midway() const {
    try {
      throw;
    } catch (const std::bad_alloc&) {
      return true;
    } catch (...) {
      return std::current_exception() == failed_send;
    }
  }

  PDES_COLD void request_stop(const event_key& by) { stops.insert(by); }

  /// Takes back the effects of the event with this key.
  void retract(const event_key& key) {
    output.text().retract(key.identity());
    if (recorder != nullptr) recorder->retract(key);
    if (!stops.empty()) retract_stop(key.identity());
  }

  PDES_COLD void retract_stop(const event_key& by) { stops.erase(by); }
};

/// All that the handlers of one worker write to. The kernel routes what is staged later, so a handler knows no
/// policy and is compiled once.
template <any_model Model>
struct workspace : immovable {
  using shape_type = typename Model::shape_type;

  workspace(shape_type model_shape, side_effects& worker_effects, std::uint32_t depth_limit)
      : shape(std::move(model_shape)), zero_delay_limit(depth_limit), effects(worker_effects) {}

  /// Adds a stored event for the caller to fill.
  [[gnu::always_inline]] typename shape_type::stored& stage(std::uint64_t stamp) {
    fence = std::min(fence, stamp);
    return staged.extend();
  }

  void discard_staged(std::size_t from = 0) {
    for (std::size_t at = from; at < staged.size(); ++at) payloads.release(staged[at]);
    staged.truncate(from);
  }

  buffer<typename shape_type::stored> staged;
  std::uint64_t fence = 0;  // No staged event has an earlier stamp.
  shape_type shape;
  std::uint32_t zero_delay_limit;
  side_effects& effects;
  typename shape_type::payload_store payloads;
  buffer<batch_item> batch_items;
  buffer<typename shape_type::stored> muted_sends;
};

}  // namespace pdes::detail
