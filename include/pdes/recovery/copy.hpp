#pragma once

#include <pdes/recovery/concept.hpp>
#include <pdes/recovery/detail/savers.hpp>
#include <string_view>
#include <type_traits>

namespace pdes::recovery {

/// The default: a copy of the LP before each speculative event. An LP type that cannot be copied uses its `undo`.
struct copy {
  using kind = recovery::kind;
  static constexpr std::string_view name = "copy";

  template <step Step>
  [[nodiscard]] auto keeper_for() const {
    return std::conditional_t<detail::copyable_step<Step>, detail::copying_keeper<Step>,
                              detail::undoing_keeper<Step>>{};
  }
};

}  // namespace pdes::recovery
