#pragma once

#include <pdes/observe/concept.hpp>
#include <string_view>

namespace pdes::observe {

/// The default. The event loop is compiled with no trace of an observer.
struct none {
  using kind = observe::kind;
  static constexpr std::string_view name = "none";

  static void paused(const run_log& /*so_far*/) {}
};

}  // namespace pdes::observe
