#pragma once

#include <pdes/sync/concept.hpp>
#include <pdes/sync/detail/time_warp.hpp>
#include <string_view>

namespace pdes::sync {

/// The default protocol, Time Warp (Jefferson 1985).
///
/// Events less than one lookahead past GVT are *safe*, and run for good. Workers speculate past those as far as the
/// window allows. A *straggler*, an event that arrives in its receiver's past, rolls back that LP.
struct optimistic {
  using kind = sync::kind;
  static constexpr std::string_view name = "optimistic";
  static constexpr bool parallel = true;              ///< It can run on several workers.
  static constexpr bool speculates = true;            ///< Events may be rolled back.
  static constexpr bool allows_irreversible = false;  ///< A model with irreversible LPs needs `sync::mixed`.

  /// Returns one worker's `protocol`.
  static detail::time_warp make_protocol(const worker_port& /*port*/) { return {}; }
};

}  // namespace pdes::sync
