#pragma once

#include <pdes/balance/concept.hpp>
#include <string_view>
#include <vector>

namespace pdes::balance {

/// The default: nothing is measured, and the run never pauses.
struct none {
  using kind = balance::kind;
  static constexpr std::string_view name = "none";

  static std::vector<move> plan(const planning_context& /*all*/) { return {}; }
};

}  // namespace pdes::balance
