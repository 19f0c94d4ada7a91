#pragma once

#include <pdes/sync/concept.hpp>
#include <pdes/sync/detail/sequential_runner.hpp>
#include <string_view>

namespace pdes::sync {

/// A protocol that runs all events from one queue, on the calling thread. Its answer is the one that every other
/// protocol must give.
struct sequential {
  using kind = sync::kind;
  /// @private
  using launcher = detail::sequential_launcher;
  static constexpr std::string_view name = "sequential";
  static constexpr bool parallel = false;            ///< It has one worker, whatever the options say.
  static constexpr bool speculates = false;          ///< No event is ever rolled back.
  static constexpr bool allows_irreversible = true;  ///< A model may have irreversible LPs.
};

}  // namespace pdes::sync
