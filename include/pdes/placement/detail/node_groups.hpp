#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <numeric>
#include <pdes/core/detail/compile_time.hpp>
#include <queue>
#include <set>
#include <span>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Disjoint sets of nodes that are to be divided among some parts, and how evenly that could be done.
template <deferred = void>
class node_groups {
 public:
  node_groups(std::span<const double> weights, std::size_t parts)
      : parents_(weights.size()),
        weights_(weights.begin(), weights.end()),
        parts_(parts),
        share_(std::accumulate(weights.begin(), weights.end(), 0.0) / static_cast<double>(parts)) {
    std::iota(parents_.begin(), parents_.end(), 0U);
    for (const double each : weights) note_if_heavy(each);
  }

  /// The node that stands for the group of `node`.
  std::uint32_t root_of(std::uint32_t node) {
    while (parents_[node] != node) node = parents_[node] = parents_[parents_[node]];
    return node;
  }

  [[nodiscard]] double weight_of(std::uint32_t root) const { return weights_[root]; }

  /// False if they were in one group already.
  bool join(std::uint32_t a, std::uint32_t b) {
    a = root_of(a);
    b = root_of(b);
    if (a == b) return false;
    if (weights_[a] < weights_[b]) std::swap(a, b);
    for (const double each : {weights_[a], weights_[b]}) {
      if (is_heavy(each)) heavy_.erase(heavy_.find(each));
    }
    parents_[b] = a;
    note_if_heavy(weights_[a] += weights_[b]);
    return true;
  }

  /// The fullest part's weight over the mean, if the heavy groups are dealt out and the others fill the gaps.
  [[nodiscard]] double imbalance() const {
    std::priority_queue<double, std::vector<double>, std::greater<>> loads;
    double fullest = share_;
    for (double load : heavy_) {
      if (loads.size() == parts_) {
        load += loads.top();
        loads.pop();
      }
      loads.push(load);
      fullest = std::max(fullest, load);
    }
    return fullest / share_;
  }

 private:
  [[nodiscard]] bool is_heavy(double weight) const { return 16 * weight > share_; }

  void note_if_heavy(double weight) {
    if (is_heavy(weight)) heavy_.insert(weight);
  }

  std::vector<std::uint32_t> parents_;
  std::vector<double> weights_;  // Of a root, that of its group.
  std::multiset<double, std::greater<>> heavy_;
  std::size_t parts_;
  double share_;
};

}  // namespace pdes::detail
