#pragma once

#include <pdes/balance/concept.hpp>
#include <string_view>
#include <vector>

namespace pdes::balance {

/// No balancer, which is the default. The threads of one process may still divide the LPs anew by themselves, which the
/// options' `fixed_layout` prevents.
struct none {
  using kind = balance::kind;
  static constexpr std::string_view name = "none";

  /// Returns no moves.
  static std::vector<move> plan(const planning_context& /*all*/) { return {}; }
};

}  // namespace pdes::balance
