#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <numeric>
#include <optional>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/function_ref.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/model/detail/graph/graph_traits.hpp>
#include <pdes/model/graph.hpp>
#include <span>
#include <utility>
#include <vector>

namespace pdes::detail {

/// A model's graph, and the LP at each of its nodes. Where LP i of one type lies at each node i, it needs no table.
template <class Graph>
class graph_binding {
  using time_type = typename Graph::time_type;

 public:
  /// For a model that has been given no graph.
  graph_binding() = default;
  explicit graph_binding(Graph given) : graph_(std::move(given)), is_given_(true) {}

  [[nodiscard]] bool is_given() const { return is_given_; }
  [[nodiscard]] const Graph& graph() const { return graph_; }
  [[nodiscard]] const auto& contents() const { return *graph_.contents_; }

  [[nodiscard, gnu::always_inline]] typed_index lp_at(node_id node) const {
    if (node >= graph_.node_count()) return {};
    return lps_.empty() ? typed_index{only_type_, node} : lps_[node];
  }

  [[nodiscard, gnu::always_inline]] node_id node_of(typed_index lp) const {
    if (lps_.empty()) return lp.type == only_type_ && lp.index < graph_.node_count() ? lp.index : no_node;
    return lp.type < nodes_.size() && lp.index < nodes_[lp.type].size() ? nodes_[lp.type][lp.index] : no_node;
  }

  /// `Types` lists the model's LP types.
  template <class LP, class Types>
  [[nodiscard]] address<LP> address_at(node_id node) const {
    static_assert(contains<Types, LP>, "pdes: this LP type is not in the model");
    const typed_index found = lp_at(node);
    return found.type == index_of<Types, LP> ? address<LP>(found.index) : address<LP>();
  }

  [[nodiscard]] std::vector<node_id> all_nodes() const {
    std::vector<node_id> all(graph_.node_count());
    std::iota(all.begin(), all.end(), 0U);
    return all;
  }

  /// Whether `way` is a link of this very graph, by which `lp` may send.
  [[nodiscard]] bool leads_from(const typename Graph::link& way, typed_index lp) const {
    return way.graph_ == &contents() && way.source() == node_of(lp);
  }

  /// Of the quickest link by which one LP may send to another. It looks through the links of the one that has fewer.
  [[nodiscard]] std::optional<time_type> latency_between(typed_index from, typed_index to) const {
    const node_id source = node_of(from);
    const node_id target = node_of(to);
    if (source == no_node || target == no_node) return std::nullopt;
    const auto& table = contents().table;
    const bool looks_back = table.incident(target).size() < table.outgoing(source).size();
    std::optional<time_type> least;
    for (std::uint32_t half : looks_back ? table.incident(target) : table.outgoing(source)) {
      half ^= looks_back ? 1U : 0U;
      if (table.near_end(half) == source && table.far_end(half) == target &&
          (half % 2 == 0 || !table.is_directed(half / 2)))
        least = std::min(least.value_or(never<time_type>), table.latency(half / 2));
    }
    return least;
  }

  /// Puts consecutive LPs at these nodes, and has the model `add` them. If either fails, nothing has changed.
  PDES_COLD void place(typed_index first, std::span<const node_id> nodes, function_ref<void()> add) {
    if (!is_given_) throw setup_error("call set_graph before add_nodes");
    const bool takes_all = !nodes.empty() && nodes.size() == graph_.node_count() && nodes.back() + 1 == nodes.size() &&
                           std::adjacent_find(nodes.begin(), nodes.end(), std::greater_equal<>()) == nodes.end();
    if (placed_ == 0 && first.index == 0 && takes_all) {
      add();
      only_type_ = first.type;
      lps_.clear();
    } else {
      nodes.empty() ? add() : add_to_tables(first, nodes, add);
    }
    placed_ += nodes.size();
  }

  PDES_COLD void require_lp_at_each_node() const {
    if (placed_ == graph_.node_count()) return;
    node_id bare = 0;
    while (lp_at(bare).type != typed_index().type) ++bare;
    throw setup_error(concat("node ", bare, " of the graph has no LP; give every node one by add_nodes"));
  }

 private:
  void add_to_tables(typed_index first, std::span<const node_id> nodes, function_ref<void()> add) {
    nodes_.resize(std::max<std::size_t>(nodes_.size(), first.type + 1));
    if (only_type_ == typed_index().type) lps_.resize(graph_.node_count());
    std::vector<node_id>& own = nodes_[first.type];
    own.resize(first.index, no_node);
    try {
      for (const node_id node : nodes) {
        if (node >= graph_.node_count())
          throw setup_error(
              concat("cannot add an LP at node ", node, ": the graph has ", graph_.node_count(), " nodes"));
        if (lp_at(node).type != typed_index().type)
          throw setup_error(concat("cannot add an LP at node ", node, ", which has one already"));
        own.push_back(node);
        lps_[node] = {first.type, static_cast<std::uint32_t>(own.size() - 1)};
      }
      add();
    } catch (...) {
      for (; own.size() > first.index; own.pop_back()) lps_[own.back()] = {};
      throw;
    }
  }

  Graph graph_;
  std::uint32_t only_type_ = typed_index().type;
  std::vector<typed_index> lps_;             // By node.
  std::vector<std::vector<node_id>> nodes_;  // By type and index.
  std::size_t placed_ = 0;
  bool is_given_ = false;
};

}  // namespace pdes::detail
