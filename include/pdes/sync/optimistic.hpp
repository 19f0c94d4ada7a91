#pragma once

#include <pdes/sync/concept.hpp>
#include <pdes/sync/detail/time_warp.hpp>
#include <string_view>

namespace pdes::sync {

/// Time Warp (Jefferson 1985). Workers speculate past the safe bound, as far as the window allows, and a straggler
/// rolls back its own LP. The default.
struct optimistic {
  using kind = sync::kind;
  static constexpr std::string_view name = "optimistic";
  static constexpr bool parallel = true;
  static constexpr bool speculates = true;
  static constexpr bool allows_irreversible = false;

  static detail::time_warp make_protocol(const worker_port& /*port*/) { return {}; }
};

}  // namespace pdes::sync
