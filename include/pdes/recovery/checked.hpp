#pragma once

#include <pdes/recovery/concept.hpp>
#include <pdes/recovery/copy.hpp>
#include <pdes/recovery/detail/savers.hpp>
#include <pdes/recovery/detail/step_check.hpp>
#include <string_view>
#include <type_traits>

namespace pdes::detail {

template <recovery::step Step>
using usual_saver = decltype(recovery::copy().saver_for<Step>());

template <recovery::step Step>
struct checking_saver : usual_saver<Step> {
  static void check(typename Step::lp_type& lp, Step& step) {
    step_check<Step, copyable_step<Step>, true>::run(lp, step);
  }
};

}  // namespace pdes::detail

namespace pdes::recovery {

/// A recovery that tests whether a model can roll back, under any protocol.
///
/// Before each event runs, it is run twice on trial and taken back. The run ends with an error that names the LP if its
/// handler does not do the same both times, or if its `undo` does not restore it. Real rollbacks are as under
/// `recovery::copy`. An irreversible LP is not checked.
struct checked {
  using kind = recovery::kind;
  static constexpr std::string_view name = "checked";
  static constexpr bool needs_undo = false;  ///< It also takes a model in which no LP has `undo`.
  static constexpr bool checks = true;       ///< It also runs under the protocols that never roll back.

  /// Returns the `state_saver` for the LP type of `Step`, whose `check` runs the trials.
  template <step Step>
  [[nodiscard]] auto saver_for() const {
    return std::conditional_t<Step::can_undo || detail::copyable_step<Step>, detail::checking_saver<Step>,
                              detail::usual_saver<Step>>{};
  }

  /// The earlier spelling of `saver_for`, which new code should use.
  template <step Step, std::same_as<detail::library_spelling> = detail::library_spelling>
  [[nodiscard]] auto keeper_for() const {
    return detail::as_keeper(saver_for<Step>());
  }
};

}  // namespace pdes::recovery
