#pragma once

#include <pdes/balance/concept.hpp>
#include <pdes/balance/detail/region_giver.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <string_view>
#include <vector>

namespace pdes::balance {

/// A balancer with no central part that keeps LPs together if they send to each other.
///
/// It finds underloaded workers as `gossip` does. An overloaded worker gives away connected regions, first to the
/// workers that they border on. Mikida (section 5.2) leaves this as future work.
struct gossip_locality {
  using kind = balance::kind;
  static constexpr std::string_view name = "gossip-locality";
  static constexpr bool needs_links = true;  ///< The workers count who sends to whom.

  /// Returns this process's share of the moves that the workers have agreed on.
  template <detail::deferred Deferred = void>
  static std::vector<move> plan(const planning_context& all) {
    return detail::plan_by_gossip<detail::region_giver<Deferred>>(all);
  }
};

}  // namespace pdes::balance
