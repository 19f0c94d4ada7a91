#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <pdes/balance/detail/central.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/graph.hpp>
#include <queue>
#include <span>
#include <tuple>
#include <vector>

namespace pdes::detail {

/// Cuts a graph into parts of equal weight with light edges between them: it halves the graph again and again by
/// growing one side from a seed, and then smooths the borders.
template <deferred = void>
class graph_cut {
 public:
  /// Seeds are taken in the order of `vertices`, so the first of them tend to the first parts.
  graph_cut(const weighted_graph& graph, std::span<const std::uint32_t> vertices, std::uint32_t count)
      : graph_(graph), parts_(graph.size()), pull_(graph.size()) {
    halve(vertices, 0, count);
    smooth(vertices, count);
  }

  [[nodiscard]] std::uint32_t part_of(std::size_t vertex) const { return parts_[vertex]; }

 private:
  static constexpr std::uint32_t undecided = UINT32_MAX;

  void halve(std::span<const std::uint32_t> vertices, std::uint32_t first, std::uint32_t count) {
    if (count == 1 || vertices.empty()) return;
    double total = 0;
    for (const std::uint32_t vertex : vertices) {
      total += graph_.weights[vertex];
      parts_[vertex] = undecided;
      pull_[vertex] = 0;
    }
    const std::uint32_t lower = count / 2;
    grow(vertices, first, total * lower / count);
    std::vector<std::uint32_t> near;
    std::vector<std::uint32_t> far;
    for (const std::uint32_t vertex : vertices) (parts_[vertex] == first ? near : far).push_back(vertex);
    for (const std::uint32_t vertex : far) parts_[vertex] = first + lower;
    halve(near, first, lower);
    halve(far, first + lower, count - lower);
  }

  /// The next vertex is the one with the greatest share of its edges in the part, and among those the oldest.
  void grow(std::span<const std::uint32_t> vertices, std::uint32_t part, double wanted) {
    std::priority_queue<std::tuple<double, std::int64_t, std::uint32_t>> border;
    std::int64_t age = 0;
    for (auto seed = vertices.begin(); !border.empty() || seed != vertices.end();) {
      if (border.empty()) border.emplace(0, 0, *seed++);
      const std::uint32_t vertex = std::get<2>(border.top());
      border.pop();
      if (parts_[vertex] != undecided) continue;
      if (graph_.weights[vertex] / 2 > wanted) return;
      wanted -= graph_.weights[vertex];
      parts_[vertex] = part;
      for (const weighted_graph::edge& each : graph_.edges_of(vertex)) {
        if (parts_[each.to] == undecided)
          border.emplace((pull_[each.to] += static_cast<double>(each.weight)) / degree(each.to), --age, each.to);
      }
    }
  }

  double degree(std::uint32_t vertex) {
    if (degrees_.empty()) {
      degrees_.resize(graph_.size());
      for (const weighted_graph::edge& each : graph_.edges) degrees_[each.from] += static_cast<double>(each.weight);
    }
    return degrees_[vertex];
  }

  /// A vertex goes to the part that pulls it most, if that has room. One of an overloaded part goes even at a loss.
  void smooth(std::span<const std::uint32_t> vertices, std::uint32_t count) {
    std::vector<double> loads(count);
    double limit = 0;
    for (const std::uint32_t vertex : vertices) {
      loads[parts_[vertex]] += graph_.weights[vertex];
      limit += graph_.weights[vertex] * balance_tolerance / count;
    }
    for (int pass = 0; pass < 4; ++pass) {
      for (const std::uint32_t vertex : vertices) {
        std::map<std::uint32_t, double> pulls;
        for (const weighted_graph::edge& each : graph_.edges_of(vertex))
          pulls[parts_[each.to]] += static_cast<double>(each.weight);
        std::uint32_t& part = parts_[vertex];
        double best = loads[part] > limit ? 0 : pulls[part];
        loads[part] -= graph_.weights[vertex];
        for (const auto& [other, pull] : pulls) {
          if (pull > best && loads[other] + graph_.weights[vertex] <= limit)
            std::tie(part, best) = std::pair(other, pull);
        }
        loads[part] += graph_.weights[vertex];
      }
    }
  }

  const weighted_graph& graph_;
  std::vector<std::uint32_t> parts_;
  std::vector<double> pull_, degrees_;
};

}  // namespace pdes::detail
