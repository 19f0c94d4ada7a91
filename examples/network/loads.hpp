#pragma once

#include <algorithm>
#include <cstdint>
#include <pdes/analysis/link_map.hpp>
#include <pdes/cli/table.hpp>
#include <string>
#include <vector>

#include "network.hpp"

namespace network {

/// What one direction of a link has carried.
struct link_load {
  graph::link way;
  std::uint64_t packets, dropped;
  double load;  ///< The share of the time for which it was sending.
};

inline std::vector<link_load> loads_of(const pdes::simulation<model>& ended, const graph& map) {
  const double counted = ended.now() - ended.warm_up();
  std::vector<link_load> all;
  pdes::node_id node = 0;
  ended.for_each<router>([&](const router& each) {
    for (std::size_t place = 0; const port& queue : each.ports) {
      const double busy = queue.busy_seconds - std::max(queue.free_at - ended.now(), 0.0);
      all.push_back({map.links_of(node)[place++], queue.packets, queue.dropped,
                     counted > 0 ? std::clamp(busy / counted, 0.0, 1.0) : 0});
    }
    ++node;
  });
  return all;
}

inline std::string csv_of(const std::vector<link_load>& loads, const graph& map) {
  using pdes::cli::csv_cell;
  std::string text = "link,source,target,packets,dropped,load\n";
  for (const link_load& each : loads) {
    text += std::to_string(each.way.number()) + ',' + csv_cell(map[each.way.source()].id) + ',' +
            csv_cell(map[each.way.target()].id) + ',' + std::to_string(each.packets) + ',' +
            std::to_string(each.dropped) + ',' + csv_cell(each.load) + '\n';
  }
  return text;
}

/// Each link has the load of its busier direction.
inline pdes::analysis::link_map map_of(const std::vector<link_load>& loads, const graph& map) {
  pdes::analysis::link_map drawn{"load"};
  for (pdes::node_id node = 0; node < map.node_count(); ++node)
    drawn.places.push_back({map[node].label, map[node].longitude, map[node].latitude});
  for (std::size_t link = 0; link < map.link_count(); ++link)
    drawn.links.push_back({map.link_at(link).source(), map.link_at(link).target(), 0});
  for (const link_load& each : loads) {
    double& value = drawn.links[each.way.number()].value;
    value = std::max(value, each.load);
  }
  return drawn;
}

}  // namespace network
