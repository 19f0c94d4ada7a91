#pragma once

#include <pdes/core/time.hpp>
#include <pdes/window/concept.hpp>
#include <string_view>

namespace pdes::window {

/// No window, so that workers may speculate to any time, as in classic Time Warp.
struct none {
  using kind = window::kind;
  static constexpr std::string_view name = "none";

  /// Returns infinity.
  static double width(const measurement& /*run*/) { return never<double>; }
};

}  // namespace pdes::window
