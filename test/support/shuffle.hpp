#pragma once

#include <pdes/pdes.hpp>

namespace support {

// [balance]
/// Sends a third of the LPs anywhere.
struct shuffle {
  using kind = pdes::balance::kind;
  static constexpr std::string_view name = "shuffle";

  static std::vector<pdes::balance::move> plan(const pdes::balance::planning_context& all) {
    const auto workers = static_cast<std::uint32_t>(all.topology().workers());
    std::vector<pdes::balance::move> moves;
    for (const pdes::balance::worker_load& worker : all.hosted()) {
      pdes::random_stream random(all.number(), worker.worker);
      for (const pdes::balance::lp_load& lp : worker.lps) {
        if (random.bernoulli(1.0 / 3)) moves.push_back({lp, random.below(workers)});
      }
    }
    return moves;
  }
};
// [end]

using any_balance = pdes::one_of<pdes::balance::none, shuffle, pdes::balance::greedy, pdes::balance::refine,
                                 pdes::balance::gossip, pdes::balance::locality, pdes::balance::gossip_locality>;

}  // namespace support
