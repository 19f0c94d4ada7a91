#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <numeric>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/model/detail/graph/graph_binding.hpp>
#include <pdes/placement/detail/latency_cut.hpp>
#include <pdes/placement/detail/model_links.hpp>
#include <span>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Turns a graph's nodes into the ids of their LPs.
template <class Graph>
class links_of_graph final : public model_links {
 public:
  /// `firsts` holds the id of each type's first LP, and then the total.
  links_of_graph(std::shared_ptr<const graph_binding<Graph>> bound, std::span<const lp_id> firsts,
                 double most_lookahead)
      : bound_(std::move(bound)), firsts_(firsts.begin(), firsts.end()), most_lookahead_(most_lookahead) {
    bound_->require_lp_at_each_node();
  }

  [[nodiscard]] std::vector<std::uint32_t> cut(const cut_request& wanted) const override {
    std::vector<std::uint32_t> parts = in_blocks(wanted.parts);
    if (table().nodes() == 0) return parts;
    const std::vector<double> weights = weights_by(wanted.loads);
    const std::vector<std::uint32_t> by_node = latency_cut(table(), weights, wanted, most_lookahead_).parts();
    for (node_id node = 0; node < by_node.size(); ++node) parts[id_at(node)] = by_node[node];
    return parts;
  }

  void for_each_crossing(std::span<const std::uint32_t> parts,
                         function_ref<void(std::uint32_t, std::uint32_t, moment)> action) const override {
    for (std::size_t link = 0; link < table().links(); ++link) {
      const std::uint32_t from = parts[id_at(table().near_end(2 * link))];
      const std::uint32_t to = parts[id_at(table().far_end(2 * link))];
      if (from == to) continue;
      action(from, to, moment::at(table().latency(link)));
      if (!table().is_directed(link)) action(to, from, moment::at(table().latency(link)));
    }
  }

 private:
  [[nodiscard]] const auto& table() const { return bound_->contents().table; }

  [[nodiscard]] lp_id id_at(node_id node) const {
    const typed_index lp = bound_->lp_at(node);
    return firsts_[lp.type] + lp.index;
  }

  [[nodiscard]] std::vector<std::uint32_t> in_blocks(std::size_t count) const {
    std::vector<std::uint32_t> parts(firsts_.back());
    for (std::size_t type = 0; type + 1 < firsts_.size(); ++type) {
      const std::size_t lps = firsts_[type + 1] - firsts_[type];
      for (std::size_t index = 0; index < lps; ++index)
        parts[firsts_[type] + index] = static_cast<std::uint32_t>(index * count / lps);
    }
    return parts;
  }

  /// Loads come from few samples, so a node with none may have some.
  [[nodiscard]] std::vector<double> weights_by(std::span<const double> loads) const {
    std::vector<double> weights(table().nodes(), 1);
    const double total = std::accumulate(loads.begin(), loads.end(), 0.0);
    for (node_id node = 0; total > 0 && node < weights.size(); ++node)
      weights[node] += 19 * loads[id_at(node)] / total * static_cast<double>(weights.size());
    return weights;
  }

  std::shared_ptr<const graph_binding<Graph>> bound_;
  std::vector<lp_id> firsts_;
  double most_lookahead_;
};

}  // namespace pdes::detail
