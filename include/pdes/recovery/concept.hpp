#pragma once

#include <concepts>
#include <exception>
#include <memory>
#include <pdes/core/detail/bases.hpp>
#include <pdes/core/detail/optional_value.hpp>
#include <pdes/core/error.hpp>
#include <pdes/core/policy.hpp>
#include <pdes/recovery/released_names.hpp>
#include <string>
#include <type_traits>
#include <utility>

namespace pdes::detail {

/// An LP that cannot be assigned to was destroyed to make way for a saved one, whose constructor then threw.
struct destroyed_lp : std::nested_exception {
  explicit destroyed_lp(const void* lp) : address(lp) {}

  const void* address;
};

}  // namespace pdes::detail

namespace pdes::recovery {

struct kind {};

/// One call of an LP's handler, as a state saver sees it. The kernel itself restores the random stream and cancels the
/// sends, so a saver deals with the LP's own members alone.
///
///     lp_type         the type of the LP
///     can_undo        whether that type has an undo
///     run_muted(lp)   runs the handler with no sends or output
///     undo(lp)        calls the LP's undo, unless the handler threw; only if can_undo
///     keep()          a movable copy of the step that outlives it, whose replay(lp) runs it muted later
///     event_name()    the name of the event's type, for messages
template <class Step>
concept step = requires(Step& step, typename Step::lp_type& lp) {
  { Step::can_undo } -> std::convertible_to<bool>;
  requires requires { step.run_muted(lp); } || detail::rehearses<Step>;
  step.undo(lp);
  step.keep().replay(lp);
  { step.event_name() } -> std::same_as<std::string>;
};

/// What saves and restores the LPs of one type on one worker. `save` is called before each speculative step, and a
/// rollback passes what it returned to `undo`, the newest step first. Optional members:
///
///     using lp_log = ...;            kept beside each LP, and passed after the LP to `save` and `undo`; it may be
///                                    reset while the LP has no uncommitted step
///     void after_rollback(lp, log)   the last `undo` of a rollback is done
///     void on_commit(log)            the oldest saved step of this LP has committed
///     void on_safe_event(log)        a safe step is about to run, and will not be saved
///     void check(lp, step)           any step, safe or not, is about to run
///     static constexpr bool copies   true if rollbacks never call `step.undo`, so that records need not be kept
template <class Saver, class Step, class... Log>
concept state_saver =
    requires(Saver& saver, typename Step::lp_type& lp, Step& step, typename Saver::saved_state& saved, Log&... log) {
      { saver.save(lp, log..., step) } -> std::same_as<typename Saver::saved_state>;
      saver.undo(lp, log..., step, saved);
    };

/// A recovery policy, which says how a rollback restores an LP.
///
/// It has `template <step Step> auto saver_for() const`, which returns a `state_saver`. That is checked for each LP
/// type, when a simulation is built.
///
/// With `static constexpr bool needs_undo = true` it is refused for a model in which no LP has `undo`. With
/// `static constexpr bool checks = true` it also runs under the protocols that never roll back.
template <class Policy>
concept policy = policy_of_kind<Policy, kind> && detail::names_saver_factory<Policy>;

/// The error that a state saver's `check` throws for an LP that cannot roll back. It ends the run even if the event was
/// speculative.
class wrong_undo : public error {
 public:
  using error::error;
};

/// Moves a saved state into `lp`, even if that cannot be assigned to, as when it has constant members. A state saver
/// must let its exceptions through.
template <std::move_constructible LP>
void overwrite(LP& lp, std::type_identity_t<LP>&& saved) {
  if constexpr (std::is_move_assignable_v<LP>) {
    lp = std::move(saved);
  } else {
    std::destroy_at(std::addressof(lp));
    try {
      std::construct_at(std::addressof(lp), std::move(saved));
    } catch (...) {
      throw detail::destroyed_lp(std::addressof(lp));
    }
  }
}

/// Copies a saved state into `lp`, even if that cannot be assigned to, and puts no large LP on the stack. A state saver
/// must let its exceptions through.
template <std::copy_constructible LP>
void overwrite(LP& lp, const std::type_identity_t<LP>& saved) {
  if constexpr (sizeof(LP) <= detail::largest_inline_object) {
    overwrite(lp, LP(saved));
  } else {
    overwrite(lp, std::move(*std::make_unique<LP>(saved)));
  }
}

}  // namespace pdes::recovery
