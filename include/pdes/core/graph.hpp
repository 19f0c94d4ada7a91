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

/// An undirected graph with weights, in compressed rows.
struct weighted_graph {
  struct edge {
    std::uint32_t from, to;
    std::uint64_t weight;

    friend bool operator==(const edge&, const edge&) = default;
  };

  weighted_graph() = default;

  /// Each of `links` counts in both directions. Those between the same vertices add up, and loops are left out.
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

  /// Sorts edges, and adds up those that are alike.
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

  [[nodiscard]] std::size_t size() const { return weights.size(); }
  [[nodiscard]] std::span<const edge> edges_of(std::size_t vertex) const {
    return std::span(edges).subspan(firsts[vertex], firsts[vertex + 1] - firsts[vertex]);
  }

  [[nodiscard]] double weight(std::size_t vertex) const { return weights[vertex]; }

  template <std::invocable<std::uint32_t, double> Action>
  void for_each_edge(std::size_t vertex, Action action) const {
    for (const edge& each : edges_of(vertex)) action(each.to, static_cast<double>(each.weight));
  }

  std::vector<double> weights;
  std::vector<edge> edges;
  std::vector<std::size_t> firsts{0};
};

}  // namespace pdes
