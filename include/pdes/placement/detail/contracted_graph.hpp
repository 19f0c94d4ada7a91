#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <pdes/model/detail/graph/link_table.hpp>
#include <pdes/placement/detail/node_groups.hpp>
#include <vector>

namespace pdes::detail {

/// A graph with a vertex for each group of nodes, as `graph_cut` takes it. Its edges are read from the links whenever
/// they are needed, so it takes memory only for the nodes.
template <virtual_time Time>
class contracted_graph {
 public:
  contracted_graph(const link_table<Time>& links, node_groups<> groups)
      : links_(links), vertices_(links.nodes()), members_(links.nodes()) {
    for (std::uint32_t node = 0; node < links.nodes(); ++node) {
      if (groups.root_of(node) != node) continue;
      vertices_[node] = static_cast<std::uint32_t>(size());
      weights_.push_back(groups.weight_of(node));
    }
    firsts_.resize(size() + 1);
    for (std::uint32_t node = 0; node < links.nodes(); ++node)
      ++firsts_[vertices_[node] = vertices_[groups.root_of(node)]];
    std::partial_sum(firsts_.begin(), firsts_.end(), firsts_.begin());
    for (auto node = static_cast<std::uint32_t>(links.nodes()); node-- > 0;)
      members_[--firsts_[vertices_[node]]] = node;
  }

  [[nodiscard]] std::size_t size() const { return weights_.size(); }
  [[nodiscard]] double weight(std::size_t vertex) const { return weights_[vertex]; }
  [[nodiscard]] std::uint32_t vertex_of(std::size_t node) const { return vertices_[node]; }

  /// Each link counts as the same traffic.
  template <std::invocable<std::uint32_t, double> Action>
  void for_each_edge(std::size_t vertex, Action action) const {
    for (std::size_t at = firsts_[vertex]; at < firsts_[vertex + 1]; ++at) {
      for (const std::uint32_t half : links_.incident(members_[at])) {
        if (const std::uint32_t other = vertices_[links_.far_end(half)]; other != vertex) action(other, 1.0);
      }
    }
  }

  /// All vertices, in the reverse order of a breadth-first search. So the first lies at the graph's rim, and a part
  /// that grows from there has a short border.
  [[nodiscard]] std::vector<std::uint32_t> from_the_rim() const {
    std::vector<std::uint32_t> order;
    order.reserve(size());
    std::vector<bool> is_seen(size());
    const auto see = [&](std::uint32_t vertex, double /*traffic*/ = 0) {
      if (!is_seen[vertex]) order.push_back(vertex);
      is_seen[vertex] = true;
    };
    std::size_t searched = 0;
    for (std::uint32_t start = 0; order.size() < size(); ++start) {
      for (see(start); searched < order.size() && order.size() < size(); ++searched)
        for_each_edge(order[searched], see);
    }
    std::reverse(order.begin(), order.end());
    return order;
  }

 private:
  const link_table<Time>& links_;
  std::vector<std::uint32_t> vertices_;  // By node.
  std::vector<std::uint32_t> members_, firsts_;
  std::vector<double> weights_;
};

}  // namespace pdes::detail
