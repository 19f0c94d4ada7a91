#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <numeric>
#include <optional>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/core/time.hpp>
#include <pdes/detail/ownership/directory.hpp>
#include <pdes/model/clustering.hpp>
#include <pdes/placement/detail/model_links.hpp>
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
    std::vector<directory::lp_range> members;  // Each with the owner 0. Empty if `by_lp` has them.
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
    for (const clustering::link& each : named.links) link(each.a, each.b, each.latency);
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

  /// For a model on a graph: `parts` has a cluster for each LP. If LPs may send with no link, then any cluster may send
  /// to any, after the least of `time`'s lookahead and the latencies between them.
  cluster_map(const model_links& links, std::vector<std::uint32_t> parts, std::span<const lp_id> firsts,
              const timeline& time, double stop_delay) {
    add_parts(parts, firsts);
    std::map<std::pair<cluster_id, cluster_id>, double> latencies;
    double least = std::min({time.lookahead(), stop_delay, 0x1p53});
    links.for_each_crossing(parts, [&](cluster_id from, cluster_id to, moment span) {
      double& known = latencies.try_emplace(std::minmax(from, to), 0x1p53).first->second;
      least = std::min(least, known = std::min(known, time.time_of(span)));
    });
    if (least == 0)
      throw setup_error(
          "to run out of core, a model on a graph needs a latency or stop delay above 0, and no lookahead of 0");
    by_lp_ = std::make_unique<directory>(std::vector(firsts.begin(), firsts.end()), topology(size(), size()));
    by_lp_->assign(parts);
    if (time.lookahead() < never<double>) {
      for (cluster& each : clusters_) each.lookahead = least;
      return;
    }
    for (const auto& [ends, latency] : latencies) link(ends.first, ends.second, latency);
    for (cluster& each : clusters_) sort_neighbours(each);
    bound_lead(stop_delay);
  }

  /// Null unless the model is on a graph. Its owners are the clusters.
  [[nodiscard]] const directory* by_lp() const { return by_lp_.get(); }

  [[nodiscard]] std::size_t size() const { return clusters_.size(); }
  const cluster& operator[](std::size_t number) const { return clusters_[number]; }
  [[nodiscard]] cluster_id cluster_of(lp_id id) const {
    return by_lp_ ? by_lp_->table()[id].owner : directory::range_of(ranges_, id).cluster;
  }

  /// How far past GVT a burst may end. It is 0 if any cluster may send to any.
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
    for (directory::lp_range& each : owned) each.owner = static_cast<std::uint32_t>(clusters_[each.cluster].worker);
    return owned;
  }

 private:
  void add(cluster_id to, lp_id first, std::uint32_t count) {
    clusters_[to].members.push_back({first, count, 0});
    clusters_[to].lps += count;
    ranges_.push_back({first, count, 0, to});
  }

  void link(cluster_id a, cluster_id b, double latency) {
    clusters_[a].neighbours.push_back({b, latency});
    clusters_[b].neighbours.push_back({a, latency});
  }

  /// Numbers the parts anew, so that none is empty.
  void add_parts(std::vector<std::uint32_t>& parts, std::span<const lp_id> firsts) {
    std::map<std::uint32_t, cluster_id> numbers;
    for (lp_id id = 0; id < parts.size(); ++id) {
      parts[id] = numbers.try_emplace(parts[id], numbers.size()).first->second;
      clusters_.resize(numbers.size());
      ++clusters_[parts[id]].lps;
      const bool goes_on = id > firsts[type_of(firsts, id)] && parts[id - 1] == parts[id];
      goes_on ? static_cast<void>(++ranges_.back().count) : ranges_.push_back({id, 1, 0, parts[id]});
    }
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
  std::vector<directory::lp_range> ranges_;
  std::unique_ptr<directory> by_lp_;
  double max_lead_ = 0;
};

}  // namespace pdes::detail
