#pragma once

#include <pdes/sync/concept.hpp>
#include <pdes/sync/detail/safe_window.hpp>
#include <string_view>

namespace pdes::sync {

/// A protocol under which workers run only *safe* events: those less than one lookahead past GVT. Nothing is saved or
/// rolled back, so it suits LPs that are costly or impossible to copy. Several workers need a positive lookahead.
struct conservative {
  using kind = sync::kind;
  static constexpr std::string_view name = "conservative";
  static constexpr bool parallel = true;             ///< It can run on several workers.
  static constexpr bool speculates = false;          ///< No event is ever rolled back.
  static constexpr bool allows_irreversible = true;  ///< A model may have irreversible LPs.

  /// Returns one worker's `protocol`. Throws `setup_error` if there are several workers with no lookahead between them.
  static detail::safe_window make_protocol(const worker_port& port) { return detail::safe_window(port); }
};

}  // namespace pdes::sync
