#pragma once

#include <concepts>
#include <cstdint>
#include <memory>
#include <pdes/core/detail/comparison.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/detail/warning.hpp>
#include <pdes/core/error.hpp>
#include <pdes/recovery/concept.hpp>
#include <ranges>
#include <string_view>
#include <type_traits>
#include <utility>

namespace pdes::detail {

/// Runs a step twice with its effects muted, and takes it back each time: by the LP's `undo` if it has one, and else
/// from a copy. It throws if `undo` does not restore the LP, or if the two runs differ. `Named` says that the
/// program has named `recovery::checked`, and so vouches for any `==` of the LP.
template <recovery::step Step, bool Copies, bool Named>
class step_check {
  using lp_type = typename Step::lp_type;

 public:
  [[gnu::noinline]] static void run(lp_type& lp, Step& step) {
    if constexpr (!compares) warn_of_unseen_state();
    const std::unique_ptr<lp_type> before = copy_if<(Copies && (compares || !Step::can_undo))>(lp);
    const auto first = step.trace(lp);
    const std::unique_ptr<lp_type> after = copy_if<compares>(lp);
    take_back(lp, step, before.get(), first.threw());
    const auto second = step.trace(lp);
    const char* difference = first.difference(second);
    if (difference == nullptr && differs(lp, after.get())) difference = "left the LP in another state";
    if (difference != nullptr) fail_to_repeat(step, difference);
    take_back(lp, step, before.get(), second.threw());
  }

 private:
  static constexpr bool has_equality = Named && std::equality_comparable<lp_type> && !std::ranges::range<lp_type>;
  static constexpr bool compares = Copies && (has_equality || compared_whole<lp_type>);

  template <bool Wanted>
  static std::unique_ptr<lp_type> copy_if([[maybe_unused]] const lp_type& lp) {
    if constexpr (Wanted) {
      return std::make_unique<lp_type>(lp);
    } else {
      return nullptr;
    }
  }

  static bool differs([[maybe_unused]] const lp_type& lp, [[maybe_unused]] const lp_type* copy) {
    if constexpr (compares && has_equality) {
      return unequal(lp, *copy);
    } else if constexpr (compares) {
      return known_to_differ(lp, *copy);
    } else {
      return false;
    }
  }

  static void take_back(lp_type& lp, [[maybe_unused]] Step& step, const lp_type* before, [[maybe_unused]] bool threw) {
    if constexpr (Step::can_undo) {
      if (!threw) step.undo(lp);
      if (!differs(lp, before)) return;
      throw recovery::wrong_undo(threw ? concat("changed its state and then threw on ", step.event_name(),
                                                ", which no undo can take back; throw before the first change")
                                       : concat("has an undo for ", step.event_name(),
                                                " that does not restore its state; return what is lost in the record"));
    } else {
      recovery::overwrite(lp, *before);
    }
  }

  [[noreturn]] PDES_COLD static void fail_to_repeat(const Step& step, std::string_view difference) {
    throw error(
        concat("does not repeat itself: run twice on one ", step.event_name(), " from one state, it ", difference,
               "; keep all state in the LP's own members, not in a global or behind a shared pointer, "
               "initialise what it sends, draw from sim.random(), and let any operator== compare values, not addresses",
               Step::can_undo && !compares ? "; or else its undo is wrong" : ""));
  }

  static void warn_of_unseen_state() {
    [[maybe_unused]] static const bool once =
        (warn(concat(type_name<lp_type>(), Copies ? " has no operator== that the check can use" : " is not copied",
                     ", so the check sees a fault in its state only by what a handler then does")),
         true);
  }
};

/// The LP types whose copy constructor a program compiles anyway. Any other may claim to have one and not compile, as
/// a struct with a vector of `unique_ptr` does, unless that constructor cannot throw.
enum class copied_types : std::uint8_t { none, without_undo, all };

template <class Step, copied_types Copied>
concept surely_copyable = std::copy_constructible<typename Step::lp_type> &&
                          (Copied == copied_types::all || (Copied == copied_types::without_undo && !Step::can_undo) ||
                           std::is_nothrow_copy_constructible_v<typename Step::lp_type>);

struct check_switch_kind {};

/// A policy that adds the checks of `recovery::checked` to another recovery policy, if it is on. So a program offers
/// them for a predicted branch, where that policy itself would compile two more event loops.
template <copied_types Copied>
struct check_switch {
  using kind = check_switch_kind;
  static constexpr std::string_view name = "checked";
  static constexpr copied_types copied = Copied;

  bool is_on = false;
};

/// The default, which compiles no check.
struct no_check_switch {
  using kind = check_switch_kind;
  static constexpr std::string_view name = "none";
  static constexpr copied_types copied = copied_types::none;
  static constexpr bool is_on = false;
};

}  // namespace pdes::detail
