#pragma once

#include <algorithm>
#include <cstdint>
#include <pdes/balance/concept.hpp>
#include <pdes/balance/detail/central.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <string_view>
#include <vector>

namespace pdes::balance {

/// A balancer that moves few LPs (Mikida, section 5).
///
/// Each overloaded worker loses its heaviest LPs that the least loaded worker has room for. It suits large LPs, or a
/// placement that is worth keeping. It decides on rank 0.
struct refine {
  using kind = balance::kind;
  static constexpr std::string_view name = "refine";

  /// Returns all the moves on rank 0, and none on the other ranks.
  template <detail::deferred = void>
  PDES_COLD static std::vector<move> plan(const planning_context& all) {
    const std::vector<lp_load> lps = detail::heaviest_first(detail::centralize(all, &worker_load::lps));
    std::vector<double> loads(all.topology().workers());
    double limit = 0;
    for (const lp_load& lp : lps) {
      loads[lp.worker] += lp.load;
      limit += lp.load * detail::balance_tolerance / static_cast<double>(loads.size());
    }
    if (!lps.empty()) limit = std::max(limit, lps.front().load);  // No placement does better.

    detail::lightest_first takers;
    for (std::uint32_t worker = 0; worker < loads.size(); ++worker) {
      if (loads[worker] <= limit) takers.emplace(loads[worker], worker);
    }
    std::vector<move> moves;
    for (const lp_load& lp : lps) {
      const auto [load, taker] = takers.top();
      if (loads[lp.worker] <= limit || !detail::has_room(load, lp, limit) || load + lp.load >= loads[lp.worker])
        continue;
      takers.pop();
      takers.emplace(load + lp.load, taker);
      loads[lp.worker] -= lp.load;
      moves.push_back({lp, taker});
    }
    return moves;
  }
};

}  // namespace pdes::balance
