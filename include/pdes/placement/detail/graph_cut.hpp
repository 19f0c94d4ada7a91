#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <queue>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

namespace pdes::detail {

/// A worker this far above the mean load is not overloaded.
inline constexpr double balance_tolerance = 1.02;

/// An undirected graph with weights. `for_each_edge` gives the other end and the weight.
template <class Graph>
concept cuttable = requires(const Graph& graph, std::size_t vertex, void (*action)(std::uint32_t, double)) {
  { graph.size() } -> std::same_as<std::size_t>;
  { graph.weight(vertex) } -> std::same_as<double>;
  graph.for_each_edge(vertex, action);
};

/// Cuts a graph into parts of equal weight with light edges between them: it halves the graph again and again by
/// growing one side from a seed, and then smooths the borders.
template <cuttable Graph>
class graph_cut {
 public:
  /// Seeds are taken in the order of `vertices`, so the first of them tend to the first parts.
  graph_cut(const Graph& graph, std::span<const std::uint32_t> vertices, std::uint32_t count)
      : graph_(graph), parts_(graph.size()), pull_(graph.size()), degrees_(graph.size()) {
    for (std::size_t vertex = 0; vertex < graph.size(); ++vertex)
      graph.for_each_edge(vertex, [&](std::uint32_t /*other*/, double weight) { degrees_[vertex] += weight; });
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
      total += graph_.weight(vertex);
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

  /// The next vertex is the one with the greatest share of its edges in the part, and among those the oldest. One that
  /// is far too heavy is passed over, and is taken in the end only if that comes nearer.
  void grow(std::span<const std::uint32_t> vertices, std::uint32_t part, const double whole) {
    const double slack = whole * (balance_tolerance - 1) / 2;
    double wanted = whole;
    std::priority_queue<std::tuple<double, std::uint32_t, std::uint32_t>> border;
    std::uint32_t age = 0;
    std::optional<std::uint32_t> passed_over;  // The lightest.
    for (auto seed = vertices.begin(); !border.empty() || seed != vertices.end();) {
      if (border.empty()) border.emplace(0, 0, *seed++);
      const std::uint32_t vertex = std::get<2>(border.top());
      border.pop();
      if (parts_[vertex] != undecided) continue;
      if (const double weight = graph_.weight(vertex); weight - wanted > std::min(weight / 2, slack)) {
        if (wanted <= slack) return;
        if (!passed_over || weight < graph_.weight(*passed_over)) passed_over = vertex;
        continue;
      }
      wanted -= graph_.weight(vertex);
      parts_[vertex] = part;
      graph_.for_each_edge(vertex, [&](std::uint32_t other, double weight) {
        if (parts_[other] == undecided) border.emplace((pull_[other] += weight) / degrees_[other], --age, other);
      });
    }
    if (passed_over && graph_.weight(*passed_over) / 2 <= wanted) parts_[*passed_over] = part;
  }

  /// A vertex goes to the part that pulls it most, if that has room. One of an overloaded part goes even at a loss.
  void smooth(std::span<const std::uint32_t> vertices, std::uint32_t count) {
    std::vector<double> loads(count);
    double limit = 0;
    for (const std::uint32_t vertex : vertices) {
      loads[parts_[vertex]] += graph_.weight(vertex);
      limit += graph_.weight(vertex) * balance_tolerance / count;
    }
    std::vector<double> pulls(count);
    std::vector<std::uint32_t> pulling;
    std::vector<bool> may_move(graph_.size(), true);  // It lies at a border, or may have come to since it was tried.
    for (int pass = 0; pass < 4; ++pass) {
      for (const std::uint32_t vertex : vertices) {
        if (!may_move[vertex]) continue;
        graph_.for_each_edge(vertex, [&](std::uint32_t other, double weight) {
          if (std::exchange(pulls[parts_[other]], pulls[parts_[other]] + weight) == 0) pulling.push_back(parts_[other]);
        });
        std::sort(pulling.begin(), pulling.end());
        const std::uint32_t own = parts_[vertex];
        may_move[vertex] = std::ranges::count(pulling, own) < std::ssize(pulling);
        double best = loads[own] > limit ? 0 : pulls[own];
        loads[own] -= graph_.weight(vertex);
        for (const std::uint32_t other : pulling) {
          if (const double pull = std::exchange(pulls[other], 0);
              pull > best && loads[other] + graph_.weight(vertex) <= limit)
            std::tie(parts_[vertex], best) = std::pair(other, pull);
        }
        pulling.clear();
        loads[parts_[vertex]] += graph_.weight(vertex);
        if (parts_[vertex] != own)
          graph_.for_each_edge(vertex, [&](std::uint32_t other, double) { may_move[other] = true; });
      }
    }
  }

  const Graph& graph_;
  std::vector<std::uint32_t> parts_;
  std::vector<double> pull_, degrees_;
};

}  // namespace pdes::detail
