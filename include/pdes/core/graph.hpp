#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/compile_time.hpp>
#include <span>
#include <utility>
#include <vector>

namespace pdes {

/// An undirected graph with weights on its vertices and edges, in compressed rows.
///
/// Vertices are numbered from 0. In the load graph that `simulation::load_graph_until` returns, a vertex is an LP's id,
/// its weight is the LP's load, and an edge's weight counts the events between two LPs. The graph that a model is built
/// on is another class, `basic_graph`.
struct weighted_graph {
  /// A weighted edge, as seen from one of its ends.
  struct edge {
    std::uint32_t from;    ///< The vertex that it leaves.
    std::uint32_t to;      ///< The vertex that it reaches.
    std::uint64_t weight;  ///< In a load graph, the number of events.

    /// True if `from`, `to` and `weight` are all equal.
    friend bool operator==(const edge&, const edge&) = default;
  };

  /// Makes a graph with no vertices.
  weighted_graph() = default;

  /// Makes a graph with a vertex for each weight. Each of `links` counts in both directions. Those between the same
  /// vertices add up, and loops are left out. Their ends must be vertices, which is not checked.
  template <detail::deferred = void>
  weighted_graph(std::vector<double> vertex_weights, std::span<const edge> links) : weights(std::move(vertex_weights)) {
    for (const edge& each : links) {
      if (each.from != each.to) edges.insert(edges.end(), {each, {each.to, each.from, each.weight}});
    }
    merge(edges);
    firsts.assign(size() + 1, 0);
    for (const edge& each : edges) ++firsts[each.from + 1];
    for (std::size_t vertex = 0; vertex < size(); ++vertex) firsts[vertex + 1] += firsts[vertex];
  }

  /// Sorts edges by `from` and then `to`, and replaces those that agree in both by one with the sum of their weights.
  template <detail::deferred = void>
  static void merge(std::vector<edge>& all) {
    const auto ends = [](const edge& each) { return std::uint64_t{each.from} << 32U | each.to; };
    std::sort(all.begin(), all.end(), [&](const edge& a, const edge& b) { return ends(a) < ends(b); });
    std::size_t kept = 0;
    for (const edge each : all) {
      if (kept > 0 && ends(all[kept - 1]) == ends(each)) {
        all[kept - 1].weight += each.weight;
      } else {
        all[kept++] = each;
      }
    }
    all.resize(kept);
  }

  /// The number of vertices.
  [[nodiscard]] std::size_t size() const { return weights.size(); }
  /// The edges from a vertex, in the order of `to`. The span points into `edges`.
  [[nodiscard]] std::span<const edge> edges_of(std::size_t vertex) const {
    return std::span(edges).subspan(firsts[vertex], firsts[vertex + 1] - firsts[vertex]);
  }

  /// The weight of a vertex, which must be below `size()`.
  [[nodiscard]] double weight(std::size_t vertex) const { return weights[vertex]; }

  /// Calls `action(to, weight)` for each edge from a vertex.
  template <std::invocable<std::uint32_t, double> Action>
  void for_each_edge(std::size_t vertex, Action action) const {
    for (const edge& each : edges_of(vertex)) action(each.to, static_cast<double>(each.weight));
  }

  std::vector<double> weights;         ///< The weight of each vertex.
  std::vector<edge> edges;             ///< Every edge once in each direction, sorted by `from` and then `to`.
  std::vector<std::size_t> firsts{0};  ///< Where each vertex's edges begin in `edges`, and lastly the size of that.
};

}  // namespace pdes
