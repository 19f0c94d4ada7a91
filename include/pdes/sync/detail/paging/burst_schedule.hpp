#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <pdes/core/time.hpp>
#include <pdes/sync/detail/paging/cluster_map.hpp>
#include <set>
#include <tuple>
#include <unordered_map>
#include <utility>
#include <vector>

namespace pdes::detail {

enum class residence : std::uint8_t { absent, coming, present };

/// Which of one worker's clusters may run, and which should be in memory (Poplawski and Nicol, section 3).
///
/// A cluster's next burst runs from its clock for its lookahead, or to the cut. Nothing that a neighbour has yet to
/// send arrives before that neighbour's own next burst ends. So a burst is safe if none of theirs ends sooner, and the
/// first to end anywhere is always safe. Memory goes to bursts in that same order, and so cannot be full of those that
/// wait.
///
/// The worker's clusters are known by their *indices*, from 0.
class burst_schedule {
 public:
  struct burst {
    std::size_t index;
    moment from, to;
    bool is_empty;  // It has no event, so its cluster need not be in memory.
  };

  burst_schedule(const cluster_map& map, const timeline& time, std::size_t worker) : map_(map), time_(time) {
    for (cluster_id each = 0; each < map.size(); ++each) {
      if (map[each].worker == worker) know(each);
    }
    owned_ = nodes_.size();
    for (std::size_t index = 0; index < owned_; ++index) {
      for (const cluster_map::neighbour& each : map[nodes_[index].cluster].neighbours) {
        const std::size_t other = know(each.cluster);
        nodes_[index].neighbours.push_back(other);
        if (other >= owned_) nodes_[other].neighbours.push_back(index);
      }
    }
    for (std::size_t index = 0; index < owned_; ++index) insert(index);
  }

  [[nodiscard]] std::size_t size() const { return owned_; }
  [[nodiscard]] cluster_id cluster_at(std::size_t index) const { return nodes_[index].cluster; }
  [[nodiscard]] std::size_t index_of(cluster_id cluster) const { return indices_.at(cluster); }
  [[nodiscard]] moment clock_of(std::size_t index) const { return nodes_[index].clock; }
  [[nodiscard]] residence residence_of(std::size_t index) const { return nodes_[index].where; }

  /// Of the least pending event. A cluster that has not started counts as one at moment 0.
  [[nodiscard]] moment next() const { return by_event_.empty() ? moment::last() : by_event_.begin()->first; }

  /// Bursts are clipped to the cut, and a cluster that has reached it is parked.
  void aim(moment cut) {
    if (cut == cut_) return;
    for (std::size_t index = 0; index < owned_; ++index) remove(index);
    cut_ = cut;
    for (std::size_t index = 0; index < owned_; ++index) insert(index);
  }

  /// An event has come for a cluster.
  void expect(std::size_t index, moment event) {
    if (event < nodes_[index].next) change(index, [event](node& own) { own.next = event; });
  }

  void set_residence(std::size_t index, residence where) {
    if (where != nodes_[index].where) change(index, [where](node& own) { own.where = where; });
  }

  /// The earliest burst that is safe and needs nothing from the disk, if it ends by `horizon`. Idle clusters with quick
  /// links could have the earliest for an age, so now and then one with events goes first.
  std::optional<burst> first_ready(moment horizon) {
    auto chosen = ready_.begin();
    if (++looks_ % 256 == 0) {
      chosen =
          std::ranges::find_if(ready_, [this](const ranking& each) { return !is_idle(nodes_[std::get<2>(each)]); });
      if (chosen == ready_.end() || target(nodes_[std::get<2>(*chosen)]) > horizon) chosen = ready_.begin();
    }
    if (chosen == ready_.end()) return std::nullopt;
    const node& own = nodes_[std::get<2>(*chosen)];
    if (target(own) > horizon) return std::nullopt;
    return burst{std::get<2>(*chosen), own.clock, target(own), is_idle(own)};
  }

  /// The cluster leaves the schedule until `put_back`. Its events are the caller's, but not those that come meanwhile.
  void take_out(std::size_t index) {
    change(index, [](node& own) {
      own.is_out = true;
      own.next = moment::last();
    });
  }

  void put_back(std::size_t index, moment next) {
    change(index, [next](node& own) {
      own.is_out = false;
      own.next = std::min(own.next, next);
    });
  }

  /// Of a cluster of this worker, or a neighbour of one. All that it sent before then has been expected.
  void set_clock(cluster_id cluster, moment clock) {
    const std::size_t moved = index_of(cluster);
    change(moved, [&](node& own) {
      own.clock = clock;
      own.end = time_.after(clock, map_[cluster].lookahead);
    });
    for (const std::size_t index : nodes_[moved].neighbours) {
      if (index < owned_ && is_ready(nodes_[index])) ready_.insert(rank(index));
    }
  }

  /// Sets the clock of one of the worker's own clusters, and notes that for `take_advanced`.
  void advance(std::size_t index, moment clock) {
    set_clock(cluster_at(index), clock);
    advanced_.push_back(index);
  }

  /// The indices of those that have advanced since the last call, each once.
  std::vector<std::size_t> take_advanced() {
    std::sort(advanced_.begin(), advanced_.end());
    advanced_.erase(std::unique(advanced_.begin(), advanced_.end()), advanced_.end());
    return std::exchange(advanced_, {});
  }

  /// The absent cluster that is needed first.
  [[nodiscard]] std::optional<std::size_t> first_wanted() const {
    return wanted_.empty() ? std::nullopt : std::optional(std::get<2>(*wanted_.begin()));
  }

  /// The cluster in memory that is needed last.
  [[nodiscard]] std::optional<std::size_t> last_held() const {
    return held_.empty() ? std::nullopt : std::optional(std::get<2>(*held_.rbegin()));
  }

  [[nodiscard]] std::size_t held() const { return held_.size(); }
  [[nodiscard]] bool precedes(std::size_t a, std::size_t b) const { return rank(a) < rank(b); }

 private:
  struct node {
    cluster_id cluster;
    moment end, clock{}, next{};
    std::vector<std::size_t> neighbours{};
    std::size_t passed = 0;  // So many of them are known to be far enough.
    residence where = residence::absent;
    bool is_out = false;
  };

  using ranking = std::tuple<bool, moment, std::size_t>;

  std::size_t know(cluster_id cluster) {
    const auto [known, is_new] = indices_.emplace(cluster, nodes_.size());
    if (is_new) nodes_.push_back({cluster, time_.after({}, map_[cluster].lookahead)});
    return known->second;
  }

  [[nodiscard]] moment target(const node& own) const { return std::min(own.end, cut_); }
  [[nodiscard]] bool is_parked(const node& own) const { return own.clock >= cut_; }
  [[nodiscard]] bool is_idle(const node& own) const { return own.next >= target(own); }
  [[nodiscard]] ranking rank(std::size_t index) const { return {is_parked(nodes_[index]), nodes_[index].end, index}; }

  bool is_ready(node& own) {
    if (own.is_out || is_parked(own) || (!is_idle(own) && own.where != residence::present)) return false;
    while (own.passed < own.neighbours.size() && nodes_[own.neighbours[own.passed]].end >= target(own)) ++own.passed;
    return own.passed == own.neighbours.size();
  }

  template <std::invocable<node&> Change>
  void change(std::size_t index, Change apply) {
    if (index < owned_) remove(index);
    apply(nodes_[index]);
    if (index < owned_) insert(index);
  }

  void remove(std::size_t index) {
    by_event_.erase({nodes_[index].next, index});
    for (std::set<ranking>* const each : {&ready_, &wanted_, &held_}) each->erase(rank(index));
  }

  void insert(std::size_t index) {
    node& own = nodes_[index];
    own.passed = 0;
    by_event_.emplace(own.next, index);
    if (own.is_out) return;
    if (is_ready(own)) ready_.insert(rank(index));
    if (own.where != residence::absent) {
      held_.insert(rank(index));
    } else if (!is_parked(own) && !is_idle(own)) {
      wanted_.insert(rank(index));
    }
  }

  const cluster_map& map_;
  timeline time_;
  std::vector<node> nodes_;  // The worker's own, and then their neighbours on other workers.
  std::size_t owned_ = 0;
  std::unordered_map<cluster_id, std::size_t> indices_;
  moment cut_;
  std::vector<std::size_t> advanced_;
  std::size_t looks_ = 0;
  std::set<std::pair<moment, std::size_t>> by_event_;
  std::set<ranking> ready_, wanted_, held_;
};

}  // namespace pdes::detail
