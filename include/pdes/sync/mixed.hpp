#pragma once

#include <pdes/sync/concept.hpp>
#include <pdes/sync/detail/time_warp.hpp>
#include <string_view>

namespace pdes::sync {

/// A protocol under which irreversible LPs run only safe events, while the others speculate (Perumalla, section 3). It
/// is the default for a model that has irreversible LPs, and is otherwise as `sync::optimistic`.
struct mixed {
  using kind = sync::kind;
  static constexpr std::string_view name = "mixed";
  static constexpr bool parallel = true;             ///< It can run on several workers.
  static constexpr bool speculates = true;           ///< Events may be rolled back, but for those of irreversible LPs.
  static constexpr bool allows_irreversible = true;  ///< A model may have irreversible LPs.

  /// Returns one worker's `protocol`.
  static detail::time_warp make_protocol(const worker_port& /*port*/) { return {}; }
};

}  // namespace pdes::sync
