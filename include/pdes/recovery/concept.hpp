#pragma once

#include <concepts>
#include <exception>
#include <memory>
#include <pdes/core/detail/optional_value.hpp>
#include <pdes/core/error.hpp>
#include <pdes/core/policy.hpp>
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

/// One call of an LP's handler, as a keeper sees it. The kernel itself restores the random stream and cancels the
/// sends, so a keeper deals with the LP's own members alone.
template <class Step>
concept step = requires(Step& step, typename Step::lp_type& lp) {
  { Step::can_undo } -> std::convertible_to<bool>;
  step.rehearse(lp);       // Runs the handler with sends and output muted.
  step.undo(lp);           // Calls the LP's `undo`, unless the handler threw. Only if `can_undo`.
  step.keep().replay(lp);  // A movable copy of the step that outlives it, to run muted later.
  { step.event_name() } -> std::same_as<std::string>;
};

/// Saves and restores the LPs of one type on one worker. Optional members:
///
///     using journal = ...;           kept beside each LP, and passed after the LP to `save` and `undo`; it may be
///                                    reset while the LP has no uncommitted step
///     void restored(lp, journal)     the last `undo` of a rollback is done
///     void forget(journal)           the oldest saved step of this LP has committed
///     void bypass(journal)           a safe step is about to run, and will not be saved
///     void check(lp, step)           any step, safe or not, is about to run
///     static constexpr bool copies   true if rollbacks never call `step.undo`, so that records need not be kept
template <class Keeper, class Step, class... Journal>
concept keeper =
    requires(Keeper& keeper, typename Step::lp_type& lp, Step& step, typename Keeper::memo& memo, Journal&... journal) {
      { keeper.save(lp, journal..., step) } -> std::same_as<typename Keeper::memo>;  // Before a speculative step.
      keeper.undo(lp, journal..., step, memo);                                       // Newest first.
    };

/// A recovery policy has `template <step Step> auto keeper_for() const`, which returns a keeper.
/// With `static constexpr bool needs_undo = true` it is refused for a model in which no LP has `undo`.
/// With `static constexpr bool checks = true` it also runs under the protocols that never roll back.
template <class Policy>
concept policy = policy_of_kind<Policy, kind>;

/// Thrown by a keeper's `check`. It ends the run even if the event was speculative.
class wrong_undo : public error {
 public:
  using error::error;
};

/// Assignment that also serves an LP with constant members. A keeper must let its exceptions through.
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

template <std::copy_constructible LP>
void overwrite(LP& lp, const std::type_identity_t<LP>& saved) {
  if constexpr (sizeof(LP) <= detail::largest_inline_object) {
    overwrite(lp, LP(saved));
  } else {
    overwrite(lp, std::move(*std::make_unique<LP>(saved)));
  }
}

}  // namespace pdes::recovery
