#pragma once

#include <array>
#include <exception>
#include <new>
#include <pdes/core/detail/bases.hpp>
#include <pdes/detail/lp/dispatch.hpp>
#include <pdes/detail/lp/handler_trace.hpp>
#include <pdes/model/detail/lp_traits.hpp>
#include <pdes/model/detail/workspace.hpp>
#include <span>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace pdes::detail {

template <any_model Model, logical_process LP>
class step_log;

/// Whether a model that is right with plain copies is surely right with replays too. A `commit` hook may free what a
/// handler reads. And an event that owns something may share it with its sender, whose replay would make another.
template <any_model Model>
inline constexpr bool is_replayable = false;

template <virtual_time Time, logical_process... LPs>
inline constexpr bool is_replayable<basic_model<Time, LPs...>> =
    !(lp_traits<basic_model<Time, LPs...>, LPs>::any_commit || ...) &&
    !basic_model<Time, LPs...>::shape_type::payload_store::any_owns_heap;

/// One call of a handler, as `recovery::step` describes it.
template <any_model Model, logical_process LP>
class step {
  using payload_store = typename Model::shape_type::payload_store;
  using stored = typename payload_store::stored;
  using calls = dispatch<Model, LP>;
  using outcome = typename calls::outcome;

 public:
  using lp_type = LP;
  static constexpr bool can_undo = lp_traits<Model, LP>::all_undo;

  // For the library's own savers.
  static constexpr bool may_replay = is_replayable<Model>;
  using log_type = step_log<Model, LP>;
  [[nodiscard]] saving_state& saving() const { return space_.effects.saving; }
  [[nodiscard]] std::size_t lps_of_type() const { return space_.shape.template count<LP>(); }

  /// A step that shares the ownership of its events.
  class kept {
   public:
    explicit kept(const step& from) : space_(&from.space_), core_(from.core_) {
      if constexpr (batched<LP>) {
        events_.assign(from.events_.begin(), from.events_.end());
      } else {
        events_[0] = from.events_.front();
      }
      for (const stored& event : events_) payload_store::retain(event);
    }
    kept(const kept&) = delete;
    kept(kept&& other) noexcept
        : space_(std::exchange(other.space_, nullptr)), core_(other.core_), events_(std::move(other.events_)) {}
    kept& operator=(const kept&) = delete;
    kept& operator=(kept&& other) noexcept {
      std::swap(space_, other.space_);
      std::swap(core_, other.core_);
      std::swap(events_, other.events_);
      return *this;
    }
    ~kept() {
      if (space_ == nullptr) return;
      for (const stored& event : events_) space_->payloads.release(event);
    }

    void replay(LP& lp) const {
      outcome returned;
      step(*space_, events_, core_, &returned).run_muted(lp);
    }

   private:
    workspace<Model>* space_;
    lp_core core_;
    std::conditional_t<batched<LP>, std::vector<stored>, std::array<stored, 1>> events_{};
  };

  /// `core` is as it was before the step. `returned` is null if the handler threw, or its record was not kept.
  step(workspace<Model>& space, std::span<const stored> events, const lp_core& core, outcome* returned)
      : space_(space), events_(events), core_(core), returned_(returned) {}

  void run_muted(LP& lp) {
    const muting scope(space_);
    lp_core core = core_;
    calls::handle(space_, events_, lp, core, *returned_);
  }

  /// The earlier spelling.
  void rehearse(LP& lp) { run_muted(lp); }

  /// As `run_muted`, and gives what the handler did. It throws only if memory runs out, or a send fails halfway.
  [[nodiscard]] handler_trace<Model> trace(LP& lp) {
    const muting scope(space_);
    lp_core core = core_;
    bool threw = false;
    try {
      calls::handle(space_, events_, lp, core, *returned_);
    } catch (const std::bad_alloc&) {
      throw;
    } catch (...) {
      if (can_undo && std::current_exception() == space_.effects.failed_send) throw;
      threw = true;
    }
    return {space_, core, threw};
  }

  void undo(LP& lp) {
    if (returned_ != nullptr) calls::undo(space_, events_, lp, *returned_);
  }

  [[nodiscard]] kept keep() const { return kept(*this); }
  [[nodiscard]] std::string event_name() const { return calls::input_name(space_, events_); }

 private:
  friend log_type;

  /// A rollback can replay while another handler's sends are being routed, so those are left as they are.
  class muting : immovable {  // NOLINT(*-special-member-functions): the base has them
   public:
    explicit muting(workspace<Model>& space)
        : space_(space), buffers_(std::exchange(space.effects.buffers, &unused_buffers)) {
      std::swap(space_.staged, space_.muted_sends);
      space_.effects.muted = true;
      space_.effects.muted_stop = false;
      space_.effects.output.muted_text().clear();
    }

    ~muting() {
      space_.discard_staged();
      std::swap(space_.staged, space_.muted_sends);
      space_.effects.muted = false;
      space_.effects.buffers = buffers_;
    }

   private:
    workspace<Model>& space_;
    sample_buffers* buffers_;
  };

  workspace<Model>& space_;
  std::span<const stored> events_;
  const lp_core& core_;
  outcome* returned_;
};

}  // namespace pdes::detail
