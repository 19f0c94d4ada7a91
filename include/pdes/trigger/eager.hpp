#pragma once

#include <pdes/trigger/concept.hpp>
#include <string_view>

namespace pdes::trigger {

/// A new round after one quantum of work, so that GVT is always being computed (Perumalla, section 3).
struct eager {
  using kind = trigger::kind;
  static constexpr std::string_view name = "eager";

  static bool due(const work& done) { return done.quanta > 0 || done.batches > 0; }
};

}  // namespace pdes::trigger
