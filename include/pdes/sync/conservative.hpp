#pragma once

#include <pdes/sync/concept.hpp>
#include <pdes/sync/detail/safe_window.hpp>
#include <string_view>

namespace pdes::sync {

/// Workers run only safe events: those less than one lookahead past GVT. Nothing is saved or rolled back.
struct conservative {
  using kind = sync::kind;
  static constexpr std::string_view name = "conservative";
  static constexpr bool parallel = true;
  static constexpr bool speculates = false;
  static constexpr bool allows_irreversible = true;

  static detail::safe_window make_protocol(const worker_port& port) { return detail::safe_window(port); }
};

}  // namespace pdes::sync
