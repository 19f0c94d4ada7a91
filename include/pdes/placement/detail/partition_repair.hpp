#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <pdes/core/graph.hpp>
#include <pdes/placement/detail/heaviest_first.hpp>
#include <set>
#include <span>
#include <utility>
#include <vector>

namespace pdes::detail {

/// A load for each worker, which also knows the least and the greatest.
class worker_loads {
 public:
  explicit worker_loads(std::size_t workers) : loads_(workers) {
    for (std::uint32_t worker = 0; worker < workers; ++worker) by_load_.emplace(0, worker);
  }

  [[nodiscard]] std::int64_t operator[](std::uint32_t worker) const { return loads_[worker]; }
  [[nodiscard]] std::uint32_t least() const { return by_load_.begin()->second; }
  [[nodiscard]] std::uint32_t greatest() const { return by_load_.rbegin()->second; }

  void add(std::uint32_t worker, std::int64_t load) {
    auto entry = by_load_.extract({loads_[worker], worker});
    entry.value().first = loads_[worker] += load;
    by_load_.insert(std::move(entry));
  }

 private:
  std::vector<std::int64_t> loads_;
  std::set<std::pair<std::int64_t, std::uint32_t>> by_load_;
};

/// Moves LPs of a partition until these hold, and moves none if they hold already:
///
/// 1. A heavy LP (see `capped_loads`) is alone on its worker.
/// 2. No other worker's load is above the *limit*: 7% more than the greatest that list scheduling gives, which takes
///    the LPs from the heaviest on, each to the least loaded worker. METIS allows itself 3% in each of two cuts.
/// 3. No worker is empty, unless there are fewer LPs than workers.
class partition_repair {
 public:
  using partition = std::vector<std::uint32_t>;  ///< A worker for each LP.

  /// Every load is at least 1. Of the graph, only the edges count.
  partition_repair(const weighted_graph& graph, std::span<const std::int32_t> loads, const std::vector<bool>& is_heavy,
                   std::size_t workers)
      : graph_(graph),
        workers_(workers),
        loads_(loads.begin(), loads.end()),
        heavy_load_(2 * std::accumulate(loads_.begin(), loads_.end(), std::int64_t{1})) {
    for (std::size_t lp = 0; lp < loads_.size(); ++lp) {
      if (is_heavy[lp]) loads_[lp] = heavy_load_;
    }
    order_ = heaviest_first(loads_);

    worker_loads listed(workers_);
    std::int64_t greatest = 0;
    for (const std::uint32_t lp : order_) {
      if (loads_[lp] < heavy_load_) greatest = std::max(greatest, listed[listed.least()] + loads_[lp]);
      listed.add(listed.least(), loads_[lp]);
    }
    slack_ = greatest * 7 / 100;
    limit_ = greatest + slack_;
  }

  [[nodiscard]] partition repaired(const partition& given) const {
    partition owners = given;
    // An LP within the slack always fits on the least loaded worker, so the second attempt succeeds.
    if (!enforce_limit(owners, heavy_load_)) enforce_limit(owners = given, slack_);
    fill_empty_workers(owners);
    return owners;
  }

 private:
  /// Takes the LPs from the heaviest on. Each stays where it is if there is still room, except that those above
  /// `greatest_kept` are placed by list scheduling. False if an LP fits nowhere.
  bool enforce_limit(partition& owners, std::int64_t greatest_kept) const {
    worker_loads settled(workers_);   // Of the LPs taken so far.
    worker_loads expected(workers_);  // Of all, if no more of them move.
    for (const std::uint32_t lp : order_) expected.add(owners[lp], loads_[lp]);
    for (const std::uint32_t lp : order_) {
      const auto fits = [&](std::uint32_t on) { return settled[on] == 0 || settled[on] + loads_[lp] <= limit_; };
      std::uint32_t worker = owners[lp];
      if (!fits(worker)) worker = new_worker_for(lp, owners, expected);
      if (!fits(worker) || loads_[lp] > greatest_kept) worker = settled.least();
      if (!fits(worker)) return false;
      settled.add(worker, loads_[lp]);
      if (worker == owners[lp]) continue;
      expected.add(std::exchange(owners[lp], worker), -loads_[lp]);
      expected.add(worker, loads_[lp]);
    }
    return true;
  }

  /// Among the workers with room to spare, the one at the end of the LP's busiest edge. Else the least loaded.
  [[nodiscard]] std::uint32_t new_worker_for(std::uint32_t lp, const partition& owners,
                                             const worker_loads& expected) const {
    std::uint32_t best = expected.least();
    std::uint64_t most_events = 0;
    for (const weighted_graph::edge& each : graph_.edges_of(lp)) {
      if (each.weight <= most_events || expected[owners[each.to]] + loads_[lp] > limit_) continue;
      best = owners[each.to];
      most_events = each.weight;
    }
    return best;
  }

  /// Each empty worker takes up to half the load of the most loaded worker that has several LPs.
  void fill_empty_workers(partition& owners) const {
    std::vector<std::vector<std::uint32_t>> members(workers_);
    for (const std::uint32_t lp : order_) members[owners[lp]].push_back(lp);
    worker_loads divisible(workers_);  // 0 for a worker with one LP.
    const auto enter = [&](std::uint32_t worker) {
      std::int64_t load = 0;
      for (const std::uint32_t lp : members[worker]) load += loads_[lp];
      divisible.add(worker, (members[worker].size() > 1 ? load : 0) - divisible[worker]);
    };
    for (std::uint32_t worker = 0; worker < workers_; ++worker) enter(worker);

    for (std::uint32_t empty = 0; empty < workers_; ++empty) {
      const std::uint32_t donor = divisible.greatest();
      if (!members[empty].empty() || divisible[donor] == 0) continue;
      std::int64_t room = divisible[donor] / 2;
      for (const std::uint32_t lp : std::exchange(members[donor], {})) {
        if (loads_[lp] <= room) {
          room -= loads_[lp];
          owners[lp] = empty;
        }
        members[owners[lp]].push_back(lp);
      }
      enter(donor);
      enter(empty);
    }
  }

  const weighted_graph& graph_;
  std::size_t workers_;
  std::vector<std::int64_t> loads_;
  std::int64_t heavy_load_;           ///< Stands for a heavy LP's load. It is above the limit.
  std::vector<std::uint32_t> order_;  ///< The LPs, from the heaviest on.
  std::int64_t slack_ = 0, limit_ = 0;
};

}  // namespace pdes::detail
