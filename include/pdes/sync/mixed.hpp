#pragma once

#include <pdes/sync/concept.hpp>
#include <pdes/sync/detail/time_warp.hpp>
#include <string_view>

namespace pdes::sync {

/// Irreversible LPs run only safe events, while the others speculate around them (Perumalla, section 3).
/// The default for a model that has irreversible LPs.
struct mixed {
  using kind = sync::kind;
  static constexpr std::string_view name = "mixed";
  static constexpr bool parallel = true;
  static constexpr bool speculates = true;
  static constexpr bool allows_irreversible = true;

  static detail::time_warp make_protocol(const worker_port& /*port*/) { return {}; }
};

}  // namespace pdes::sync
