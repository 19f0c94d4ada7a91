#pragma once

#include <pdes/core/time.hpp>
#include <pdes/window/concept.hpp>
#include <string_view>

namespace pdes::window {

/// Unbounded optimism, as in classic Time Warp.
struct none {
  using kind = window::kind;
  static constexpr std::string_view name = "none";

  static double width(const measurement& /*run*/) { return never<double>; }
};

}  // namespace pdes::window
