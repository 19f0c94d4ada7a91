#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <numeric>
#include <optional>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/core/time.hpp>
#include <pdes/detail/ownership/directory.hpp>
#include <pdes/model/clustering.hpp>
#include <queue>
#include <span>
#include <utility>
#include <vector>

namespace pdes::detail {

/// A model's clusters: their LPs, neighbours, lookaheads and workers.
class cluster_map {
 public:
  struct neighbour {
    cluster_id cluster;
    double latency;
  };

  struct cluster {
    std::vector<directory::lp_range> members;  // Each with the owner 0.
    std::vector<neighbour> neighbours;         // By number.
    double lookahead = never<double>;          // The length of its bursts.
    std::size_t lps = 0, worker = 0;
  };

  /// Those that the model names.
  cluster_map(const clustering& named, std::span<const lp_id> firsts, std::optional<double> stop_delay)
      : clusters_(named.count) {
    for (const clustering::member& each : named.members) {
      if (each.count == 0) continue;
      if (std::uint64_t{each.first} + each.count > firsts[each.type + 1] - firsts[each.type]) {
        throw setup_error(concat("cluster ", each.cluster, " names LPs that are not in the model"));
      }
      add(each.cluster, firsts[each.type] + each.first, each.count);
    }
    require_partition(firsts.back());
    for (const clustering::link& each : named.links) {
      clusters_[each.a].neighbours.push_back({each.b, each.latency});
      clusters_[each.b].neighbours.push_back({each.a, each.latency});
    }
    for (cluster& each : clusters_) sort_neighbours(each);
    bound_lead(stop_delay);
  }

  /// For a model that names none: `sizes[type]` LPs each. Any may send to any, so GVT's safe bound is their only rule.
  cluster_map(std::span<const lp_id> firsts, std::span<const std::size_t> sizes, double lookahead) {
    for (std::size_t type = 0; type < sizes.size(); ++type) {
      for (std::size_t first = firsts[type]; first < firsts[type + 1]; first += sizes[type]) {
        clusters_.emplace_back().lookahead = std::min(lookahead, 0x1p53);
        add(static_cast<cluster_id>(size() - 1), static_cast<lp_id>(first),
            static_cast<std::uint32_t>(std::min(sizes[type], firsts[type + 1] - first)));
      }
    }
  }

  [[nodiscard]] std::size_t size() const { return clusters_.size(); }
  const cluster& operator[](std::size_t number) const { return clusters_[number]; }
  [[nodiscard]] cluster_id cluster_of(lp_id id) const { return directory::range_of(ranges_, id).owner; }

  /// How far past GVT a burst may end. It is 0 if the model names no clusters.
  [[nodiscard]] double max_lead() const { return max_lead_; }

  [[nodiscard]] std::optional<double> latency(cluster_id from, cluster_id to) const {
    const std::vector<neighbour>& linked = clusters_[from].neighbours;
    const auto found = std::ranges::lower_bound(linked, to, {}, &neighbour::cluster);
    if (found == linked.end() || found->cluster != to) return std::nullopt;
    return found->latency;
  }

  /// List scheduling: the largest first, each to the worker that has the fewest LPs so far. It gives who owns each LP.
  std::vector<directory::lp_range> place(std::size_t workers) {
    std::vector<cluster_id> order(size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [this](cluster_id each) { return std::pair(~clusters_[each].lps, each); });
    using load = std::pair<std::size_t, std::size_t>;
    std::priority_queue<load, std::vector<load>, std::greater<>> loads;
    for (std::size_t worker = 0; worker < workers; ++worker) loads.emplace(0, worker);
    for (const cluster_id each : order) {
      const auto [lps, worker] = loads.top();
      loads.pop();
      loads.emplace(lps + clusters_[each].lps, clusters_[each].worker = worker);
    }
    std::vector<directory::lp_range> owned = ranges_;
    for (directory::lp_range& each : owned) each.owner = static_cast<std::uint32_t>(clusters_[each.owner].worker);
    return owned;
  }

 private:
  void add(cluster_id to, lp_id first, std::uint32_t count) {
    clusters_[to].members.push_back({first, count, 0});
    clusters_[to].lps += count;
    ranges_.push_back({first, count, to});
  }

  void require_partition(lp_id lps) {
    std::ranges::sort(ranges_, {}, &directory::lp_range::first);
    lp_id next = 0;
    for (const directory::lp_range& each : ranges_) {
      if (each.first < next)
        throw setup_error(concat("LP ", each.first, " is in two clusters, but may be in only one"));
      if (each.first > next) break;
      next += each.count;
    }
    if (next < lps) throw setup_error(concat("LP ", next, " is in no cluster; name one for every LP, or for none"));
  }

  /// Of several links between two clusters, the quickest counts.
  static void sort_neighbours(cluster& own) {
    std::vector<neighbour>& all = own.neighbours;
    std::ranges::sort(all, {}, [](const neighbour& each) { return std::pair(each.cluster, each.latency); });
    all.erase(std::unique(all.begin(), all.end(), [](neighbour a, neighbour b) { return a.cluster == b.cluster; }),
              all.end());
    for (const neighbour& each : all) own.lookahead = std::min(own.lookahead, each.latency);
  }

  /// A pause must lie beyond every burst that has run, and output waits for GVT. So a cluster whose links are far
  /// slower than the usual takes shorter bursts. With room for two of the longest, GVT seldom holds one back.
  void bound_lead(std::optional<double> stop_delay) {
    std::vector<double> lengths;
    for (const cluster& each : clusters_) {
      if (!each.neighbours.empty()) lengths.push_back(each.lookahead);
    }
    std::ranges::sort(lengths);
    max_lead_ = lengths.empty() ? never<double> : 2 * std::min(lengths.back(), 64 * lengths[lengths.size() / 2]);
    if (stop_delay) max_lead_ = std::min({max_lead_, *stop_delay, 0x1p53});
    for (cluster& each : clusters_) each.lookahead = std::min(each.lookahead, max_lead_ / 2);
  }

  std::vector<cluster> clusters_;
  std::vector<directory::lp_range> ranges_;  // Each with its cluster as the owner.
  double max_lead_ = 0;
};

}  // namespace pdes::detail
