#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <pdes/core/time.hpp>
#include <pdes/model/detail/graph/link_table.hpp>
#include <pdes/placement/detail/contracted_graph.hpp>
#include <pdes/placement/detail/graph_cut.hpp>
#include <pdes/placement/detail/model_links.hpp>
#include <pdes/placement/detail/node_groups.hpp>
#include <span>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Cuts a graph so that the parts are even, the least latency between them is long, and few links cross.
///
/// Latencies fall into *levels*, four to each doubling. Each level is a possible *threshold*: the links below it join
/// their nodes into groups, and only the groups are cut apart. One pass from the shortest links to the longest finds
/// the least cost that each threshold could have. The best few are then cut, and the cheapest result is kept.
template <virtual_time Time>
class latency_cut {
 public:
  /// `weights` is by node, and they are positive. No lookahead above `most_lookahead` is of use.
  latency_cut(const link_table<Time>& links, std::span<const double> weights, const cut_request& wanted,
              double most_lookahead)
      : links_(links), weights_(weights), wanted_(wanted), most_lookahead_(most_lookahead) {}

  /// A part for each node.
  std::vector<std::uint32_t> parts() && {
    std::vector<threshold> all = find_thresholds();
    std::stable_sort(all.begin(), all.end(), [](threshold a, threshold b) { return a.least_cost < b.least_cost; });
    all.resize(std::min(all.size(), std::clamp<std::size_t>(work_to_spare / (links_.links() + links_.nodes()), 1, 8)));
    std::vector<std::uint32_t> best;
    double best_cost = never<double>;
    for (const threshold& each : all) {
      if (each.least_cost + 0.01 >= best_cost) break;
      std::vector<std::uint32_t> tried = cut_at(each.level);
      if (const double cost = cost_of(tried); cost < best_cost) {
        best = std::move(tried);
        best_cost = cost;
      }
    }
    return best;
  }

 private:
  static constexpr std::size_t levels = std::size_t{1} << 13U;
  static constexpr std::size_t work_to_spare = 200'000;  // In nodes and links, for further cuts.
  static constexpr double most_doublings = 20;           // Of the lookahead, that may be paid for in balance.

  struct threshold {
    std::size_t level;
    double least_cost;
  };

  [[nodiscard]] double latency_of(std::size_t link) const { return static_cast<double>(links_.latency(link)); }

  /// Level 0 has only the links with no latency.
  [[nodiscard]] std::size_t level_of(std::size_t link) const {
    return (std::bit_cast<std::uint64_t>(latency_of(link)) >> 50U) + (latency_of(link) > 0 ? 1 : 0);
  }

  bool join(node_groups<>& groups, std::size_t link) const {
    return groups.join(links_.near_end(2 * link), links_.far_end(2 * link));
  }

  /// In the unit of the imbalance. No lookahead at all counts as far less than the shortest latency.
  [[nodiscard]] double gain_of(double lookahead) const {
    lookahead = std::min(lookahead, most_lookahead_);
    return wanted_.doubling_gain * (lookahead > 0 ? std::log2(lookahead) : std::log2(shortest_) - most_doublings / 2);
  }

  /// Those at which the groups differ, for as long as they are even enough.
  std::vector<threshold> find_thresholds() {
    std::vector<std::uint32_t> firsts(levels + 1);
    for (std::size_t link = 0; link < links_.links(); ++link) {
      ++firsts[level_of(link)];
      if (latency_of(link) > 0) shortest_ = std::min(shortest_, latency_of(link));
    }
    std::partial_sum(firsts.begin(), firsts.end(), firsts.begin());
    std::vector<std::uint32_t> by_level(links_.links());
    for (auto link = static_cast<std::uint32_t>(links_.links()); link-- > 0;) by_level[--firsts[level_of(link)]] = link;

    node_groups<> groups(weights_, wanted_.parts);
    std::vector<threshold> found;
    double imbalance = groups.imbalance();
    double most_imbalance = never<double>;
    for (std::size_t level = 0; level <= levels && imbalance <= most_imbalance; ++level) {
      double lookahead = never<double>;  // If the level's links are the shortest to be cut.
      for (std::size_t at = firsts[level]; level < levels && at < firsts[level + 1]; ++at) {
        if (join(groups, by_level[at])) lookahead = std::min(lookahead, latency_of(by_level[at]));
      }
      if (lookahead == never<double> && level < levels) continue;
      if (level > 0 || !wanted_.needs_lookahead) {
        if (found.empty()) most_imbalance = imbalance + most_doublings * wanted_.doubling_gain;
        found.push_back({level, imbalance - gain_of(lookahead)});
      }
      imbalance = groups.imbalance();
    }
    return found;
  }

  [[nodiscard]] std::vector<std::uint32_t> cut_at(std::size_t level) const {
    node_groups<> groups(weights_, wanted_.parts);
    for (std::size_t link = 0; link < links_.links(); ++link) {
      if (level_of(link) < level) join(groups, link);
    }
    const contracted_graph<Time> contracted(links_, std::move(groups));
    const graph_cut cut(contracted, contracted.from_the_rim(), static_cast<std::uint32_t>(wanted_.parts));
    std::vector<std::uint32_t> parts(links_.nodes());
    for (std::size_t node = 0; node < parts.size(); ++node) parts[node] = cut.part_of(contracted.vertex_of(node));
    return parts;
  }

  /// An event that goes to another part costs about half as much again.
  [[nodiscard]] double cost_of(std::span<const std::uint32_t> parts) const {
    std::vector<double> loads(wanted_.parts);
    for (std::size_t node = 0; node < parts.size(); ++node) loads[parts[node]] += weights_[node];
    double lookahead = never<double>;
    double crossing = 0;
    for (std::size_t link = 0; link < links_.links(); ++link) {
      if (parts[links_.near_end(2 * link)] == parts[links_.far_end(2 * link)]) continue;
      lookahead = std::min(lookahead, latency_of(link));
      crossing += 1 / static_cast<double>(links_.links());
    }
    const double mean = std::accumulate(loads.begin(), loads.end(), 0.0) / static_cast<double>(loads.size());
    return *std::max_element(loads.begin(), loads.end()) / mean + crossing / 2 - gain_of(lookahead);
  }

  const link_table<Time>& links_;
  std::span<const double> weights_;
  cut_request wanted_;
  double most_lookahead_;
  double shortest_ = 1e300;  // Of the latencies above 0.
};

}  // namespace pdes::detail
