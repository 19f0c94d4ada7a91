#pragma once

#include <pdes/trigger/concept.hpp>
#include <string_view>

namespace pdes::trigger {

/// A trigger that asks for a round after each quantum, so that GVT is always being computed (Perumalla, section 3). A
/// *quantum* is the events that a worker runs between two looks at the network.
struct eager {
  using kind = trigger::kind;
  static constexpr std::string_view name = "eager";

  /// Whether the worker has run a quantum since its last round began.
  static bool due(const work& done) { return done.quanta > 0 || done.batches > 0; }
};

}  // namespace pdes::trigger
