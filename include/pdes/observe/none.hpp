#pragma once

#include <pdes/observe/concept.hpp>
#include <string_view>

namespace pdes::observe {

/// No observer, which is the default. The event loop is then compiled with no code for one.
struct none {
  using kind = observe::kind;
  static constexpr std::string_view name = "none";

  /// Does nothing.
  static void paused(const run_log& /*so_far*/) {}
};

}  // namespace pdes::observe
