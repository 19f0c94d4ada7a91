#pragma once

#include <pdes/balance/concept.hpp>
#include <pdes/balance/detail/region_giver.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <string_view>
#include <vector>

namespace pdes::balance {

/// Distributed as `gossip` is, but it keeps LPs that talk together, which Mikida (section 5.2) leaves as future work.
/// An overloaded worker gives away connected regions, first to the workers that they border on.
struct gossip_locality {
  using kind = balance::kind;
  static constexpr std::string_view name = "gossip-locality";
  static constexpr bool needs_links = true;

  template <detail::deferred Deferred = void>
  static std::vector<move> plan(const planning_context& all) {
    return detail::plan_by_gossip<detail::region_giver<Deferred>>(all);
  }
};

}  // namespace pdes::balance
