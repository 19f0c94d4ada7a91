#pragma once

#include <pdes/recovery/concept.hpp>
#include <pdes/recovery/detail/savers.hpp>
#include <string_view>
#include <type_traits>

namespace pdes::recovery {

/// A recovery that copies the LP before each speculative event, and never replays a handler. An LP type that cannot be
/// copied uses its `undo`.
struct copy {
  using kind = recovery::kind;
  static constexpr std::string_view name = "copy";

  /// Returns the `state_saver` for the LP type of `Step`.
  template <step Step>
  [[nodiscard]] auto saver_for() const {
    return std::conditional_t<detail::copyable_step<Step>, detail::copying_saver<Step>, detail::undoing_saver<Step>>{};
  }

  /// The earlier spelling of `saver_for`, which new code should use.
  template <step Step, std::same_as<detail::library_spelling> = detail::library_spelling>
  [[nodiscard]] auto keeper_for() const {
    return detail::as_keeper(saver_for<Step>());
  }
};

}  // namespace pdes::recovery
