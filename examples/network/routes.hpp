#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <queue>
#include <string>
#include <utility>
#include <vector>

#include "topology.hpp"

namespace network {

/// For each node and destination, the link by which the quickest route leaves.
///
/// A node's row is computed when its LP first asks, so the workers share that work and a rank holds only its own rows.
/// That needs no lock, since only one thread at a time runs an LP, and no rollback, since the row is always the same.
class routes {
 public:
  static constexpr std::uint16_t none = UINT16_MAX;

  explicit routes(graph map) : map_(std::move(map)), rows_(map_.node_count()) {
    for (pdes::node_id node = 0; node < map_.node_count(); ++node) {
      if (map_.links_of(node).size() > none)
        throw pdes::error("the node " + map_[node].id + " has more than the limit of 65,535 links");
    }
  }

  /// By destination, a place among the links of `from`.
  [[nodiscard]] const std::vector<std::uint16_t>& leaving(pdes::node_id from) const {
    if (rows_[from].empty()) rows_[from] = search(from).first;
    return rows_[from];
  }

  /// The seconds to the farthest node that can be reached.
  [[nodiscard]] double farthest(pdes::node_id from) const {
    return static_cast<double>(search(from).second) / steps * map_.longest_latency();
  }

 private:
  /// Lengths are whole steps, and at least one. So all nodes agree on their sums, and no packet can go in a circle.
  static constexpr double steps = 0x1p44;  // In the longest link.

  /// Dijkstra's algorithm. It also gives the greatest distance.
  [[nodiscard]] std::pair<std::vector<std::uint16_t>, std::uint64_t> search(pdes::node_id from) const {
    using reached = std::pair<std::uint64_t, pdes::node_id>;
    const double longest = std::max(map_.longest_latency(), 1e-300);
    std::vector<std::uint16_t> first_links(map_.node_count(), none);
    std::vector<std::uint64_t> distances(map_.node_count(), UINT64_MAX);
    std::priority_queue<reached, std::vector<reached>, std::greater<>> border;
    std::uint64_t greatest = 0;
    for (border.emplace(distances[from] = 0, from); !border.empty();) {
      const auto [distance, node] = border.top();
      border.pop();
      if (distance > distances[node]) continue;
      greatest = distance;
      for (std::uint16_t place = 0; const graph::link& each : map_.links_of(node)) {
        const std::uint64_t sum = distance + 1 + static_cast<std::uint64_t>(each.latency() / longest * steps);
        if (sum < distances[each.target()]) {
          border.emplace(distances[each.target()] = sum, each.target());
          first_links[each.target()] = node == from ? place : first_links[node];
        }
        ++place;
      }
    }
    return {std::move(first_links), greatest};
  }

  graph map_;
  mutable std::vector<std::vector<std::uint16_t>> rows_;
};

}  // namespace network
