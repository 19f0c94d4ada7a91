#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <pdes/balance/concept.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/placement/detail/graph_cut.hpp>
#include <queue>
#include <utility>
#include <vector>

namespace pdes::detail {

/// One list of every worker's, in the first worker's process. It is empty in the others.
template <plain_data Item>
std::vector<Item> centralize(const balance::planning_context& all, std::vector<Item> balance::worker_load::* list) {
  std::vector<std::pair<std::size_t, Item>> messages;
  for (const balance::worker_load& each : all.hosted()) {
    for (const Item& item : each.*list) messages.emplace_back(0, item);
  }
  return std::move(all.exchange(messages).front());
}

/// It leaves out those with no load, which need not move.
template <deferred = void>
std::vector<balance::lp_load> heaviest_first(std::vector<balance::lp_load> lps) {
  std::erase_if(lps, [](const balance::lp_load& lp) { return !(lp.load > 0); });
  std::sort(lps.begin(), lps.end(), [](const balance::lp_load& a, const balance::lp_load& b) {
    return a.load != b.load ? a.load > b.load : a.id < b.id;
  });
  return lps;
}

/// Loads with their workers, the least on top.
using lightest_first = std::priority_queue<std::pair<double, std::uint32_t>,
                                           std::vector<std::pair<double, std::uint32_t>>, std::greater<>>;

/// Whether a worker can take an LP. Half of it may stand out, or coarse LPs would find no place at all.
inline bool has_room(double load, const balance::lp_load& lp, double limit) { return load + lp.load / 2 <= limit; }

}  // namespace pdes::detail
