#pragma once

#include <cstdint>
#include <pdes/balance/concept.hpp>
#include <pdes/balance/detail/central.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/graph.hpp>
#include <pdes/placement/detail/graph_cut.hpp>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::balance {

/// A balancer that cuts the graph of who sends to whom into parts of even load.
///
/// Neighbouring parts get neighbouring workers, and so tend to share a rank. It decides on rank 0. Mikida (section 5.2)
/// leaves this as future work.
struct locality {
  using kind = balance::kind;
  static constexpr std::string_view name = "locality";
  static constexpr bool needs_links = true;  ///< The workers count who sends to whom.

  /// Returns on rank 0 a move for each LP that has a load or a link, and on the other ranks none.
  template <detail::deferred = void>
  PDES_COLD static std::vector<move> plan(const planning_context& all) {
    const std::vector<lp_load> lps = detail::centralize(all, &worker_load::lps);
    const std::vector<link> links = detail::centralize(all, &worker_load::links);
    std::vector<double> loads(lps.size());
    for (const lp_load& lp : lps) loads[lp.id] = lp.load;
    const weighted_graph graph(std::move(loads), links);

    std::vector<std::uint32_t> active;  // By present owner, so that many stay.
    for (const lp_load& lp : lps) {
      if (lp.load > 0 || !graph.edges_of(lp.id).empty()) active.push_back(lp.id);
    }
    const detail::graph_cut cut(graph, active, static_cast<std::uint32_t>(all.topology().workers()));
    std::vector<move> moves;
    for (const lp_load& lp : lps) {
      if (lp.load > 0 || !graph.edges_of(lp.id).empty()) moves.push_back({lp, cut.part_of(lp.id)});
    }
    return moves;
  }
};

}  // namespace pdes::balance
