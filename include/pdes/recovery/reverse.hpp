#pragma once

#include <pdes/recovery/concept.hpp>
#include <pdes/recovery/detail/savers.hpp>
#include <string_view>
#include <type_traits>

namespace pdes::recovery {

/// A recovery by reverse computation, in which a rollback calls the LP's `undo`.
///
/// `undo` gets back the event and the record that `handle` returned. An LP type with no `undo` is copied. A handler
/// that throws returns no record, so it must throw before it changes its LP.
struct reverse {
  using kind = recovery::kind;
  static constexpr std::string_view name = "reverse";
  static constexpr bool needs_undo = true;  ///< A model in which no LP has `undo` does not compile with it.

  /// Returns the `state_saver` for the LP type of `Step`.
  template <step Step>
  [[nodiscard]] auto saver_for() const {
    return std::conditional_t<Step::can_undo, detail::undoing_saver<Step>, detail::copying_saver<Step>>{};
  }

  /// The earlier spelling of `saver_for`, which new code should use.
  template <step Step, std::same_as<detail::library_spelling> = detail::library_spelling>
  [[nodiscard]] auto keeper_for() const {
    return detail::as_keeper(saver_for<Step>());
  }
};

}  // namespace pdes::recovery
