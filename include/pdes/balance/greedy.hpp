#pragma once

#include <cstdint>
#include <pdes/balance/concept.hpp>
#include <pdes/balance/detail/central.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <string_view>
#include <vector>

namespace pdes::balance {

/// A balancer that deals all LPs anew, the heaviest first, each to the least loaded worker (Mikida, section 5). Most
/// LPs move, so it suits those that send to any other. It decides on rank 0.
struct greedy {
  using kind = balance::kind;
  static constexpr std::string_view name = "greedy";

  /// Returns on rank 0 a move for each LP that has a load, and on the other ranks none.
  template <detail::deferred = void>
  PDES_COLD static std::vector<move> plan(const planning_context& all) {
    detail::lightest_first workers;
    for (std::uint32_t worker = 0; worker < all.topology().workers(); ++worker) workers.emplace(0, worker);
    std::vector<move> moves;
    for (const lp_load& lp : detail::heaviest_first(detail::centralize(all, &worker_load::lps))) {
      const auto [load, worker] = workers.top();
      workers.pop();
      workers.emplace(load + lp.load, worker);
      moves.push_back({lp, worker});
    }
    return moves;
  }
};

}  // namespace pdes::balance
