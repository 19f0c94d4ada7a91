#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <pdes/balance/concept.hpp>
#include <pdes/balance/detail/gossiper.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/graph.hpp>
#include <queue>
#include <tuple>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Offers *regions*: LPs that talk to each other, and if it can be, to those of the worker that takes them.
///
/// Its graph has a vertex for each of its own LPs, and then one for each *neighbour*, which is a worker that they send
/// much to. A last vertex stands for all other workers.
template <deferred Deferred = void>
class region_giver : public gossiper<Deferred> {
 public:
  region_giver(const balance::planning_context& all, const balance::worker_load& own, double mean)
      : gossiper<Deferred>(all, own, mean), lps_(own.lps), neighbours_(neighbours_of(all, own)) {
    if (own.load <= this->limit()) return;
    std::ranges::sort(lps_, {}, &balance::lp_load::id);
    std::vector<balance::link> links;
    for (const balance::link& each : own.links) {
      const std::size_t owner = all.owner(each.to);
      const auto neighbour = static_cast<std::size_t>(std::ranges::find(neighbours_, owner) - neighbours_.begin());
      const auto to = owner == own.worker ? place_of(each.to) : static_cast<std::uint32_t>(lps_.size() + neighbour);
      // Only the sender has counted a link between workers, so this stands for the way back too.
      links.push_back({place_of(each.from), to, owner == own.worker ? each.weight : 2 * each.weight});
    }
    owners_.assign(lps_.size(), this->self());
    owners_.insert(owners_.end(), neighbours_.begin(), neighbours_.end());
    owners_.push_back(UINT32_MAX);
    graph_ = {std::vector<double>(owners_.size()), links};
  }

  static void tell_neighbours(const balance::planning_context& all, std::vector<region_giver>& workers) {
    mailing<rumour> told;
    for (const region_giver& each : workers) {
      if (!each.is_underloaded()) continue;
      for (const std::uint32_t neighbour : each.neighbours_)
        told.emplace_back(neighbour, rumour{each.self(), each.load()});
    }
    auto heard = all.exchange(told);
    for (std::size_t at = 0; at < workers.size(); ++at) workers[at].near_ = std::move(heard[at]);
  }

  /// It fills each taker in turn, until it would be near the mean itself.
  void offer(mailing<balance::move>& out) {
    if (owners_.empty()) return;
    std::vector<rumour> takers = this->known();
    std::erase_if(takers,
                  [&](const rumour& each) { return std::ranges::count(near_, each.worker, &rumour::worker) > 0; });
    takers.insert(takers.begin(), near_.begin(), near_.end());
    std::vector<std::uint32_t> planned = owners_;
    double left = this->load();
    for (const rumour& taker : takers) {
      if (left > this->limit()) offer_region(taker, planned, left, out);
    }
  }

  /// A region's LPs come in the order in which it grew, so it stays connected if the last are declined.
  void accept(const std::vector<balance::move>& offers, mailing<balance::move>& replies) {
    std::uint32_t declined = UINT32_MAX;
    for (const balance::move& offered : offers) {
      if (offered.lp.worker != declined && !this->try_to_accept(offered, replies)) declined = offered.lp.worker;
    }
  }

  void hand_over(const std::vector<balance::move>& accepted) {
    for (const balance::move& each : accepted) {
      this->lose(each.lp);
      owners_[place_of(each.lp.id)] = each.to;
    }
  }

 private:
  static constexpr std::size_t most_neighbours = 8;

  static std::vector<std::uint32_t> neighbours_of(const balance::planning_context& all,
                                                  const balance::worker_load& own) {
    std::map<std::uint32_t, std::uint64_t> events;
    for (const balance::link& each : own.links) events[static_cast<std::uint32_t>(all.owner(each.to))] += each.weight;
    events.erase(static_cast<std::uint32_t>(own.worker));
    std::vector<std::uint32_t> chosen;
    while (!events.empty() && chosen.size() < most_neighbours) {
      const auto most = std::ranges::max_element(events, {}, [](const auto& each) { return each.second; });
      chosen.push_back(events.extract(most).key());
    }
    return chosen;
  }

  [[nodiscard]] std::uint32_t place_of(lp_id id) const {
    return static_cast<std::uint32_t>(std::ranges::lower_bound(lps_, id, {}, &balance::lp_load::id) - lps_.begin());
  }

  /// Of an LP's events, the share that would no longer cross between workers if it went to `taker`, less the share that
  /// would begin to. The first of the pair says whether it borders on that worker.
  [[nodiscard]] std::pair<bool, double> gain_of(std::uint32_t lp, std::uint32_t taker,
                                                const std::vector<std::uint32_t>& planned) const {
    double all = 0;
    double joined = 0;
    double cut = 0;
    graph_.for_each_edge(lp, [&](std::uint32_t other, double events) {
      all += events;
      joined += planned[other] == taker ? events : 0;
      cut += planned[other] == this->self() ? events : 0;
    });
    return {joined > 0, all > 0 ? (joined - cut) / all : 0};
  }

  /// The region grows by the LP at its border that gains most. With no border, it begins at the rim of those that stay.
  void offer_region(rumour taker, std::vector<std::uint32_t>& planned, double& left, mailing<balance::move>& out) {
    std::priority_queue<std::tuple<std::pair<bool, double>, std::uint32_t, std::uint32_t>> candidates;
    std::uint32_t age = 0;
    const auto consider = [&](std::uint32_t lp) {
      if (lp >= lps_.size() || planned[lp] != this->self()) return;
      const std::pair<bool, double> gain = gain_of(lp, taker.worker, planned);
      if (lps_[lp].load > 0) candidates.emplace(gain, --age, lp);
    };
    for (std::uint32_t lp = 0; lp < lps_.size(); ++lp) consider(lp);
    while (!candidates.empty() && left > this->limit() && taker.load < this->limit()) {
      const std::uint32_t lp = std::get<2>(candidates.top());
      candidates.pop();
      if (planned[lp] != this->self() || !this->suits(taker, lps_[lp], left)) continue;
      planned[lp] = taker.worker;
      out.emplace_back(taker.worker, balance::move{lps_[lp], taker.worker});
      taker.load += lps_[lp].load;
      left -= lps_[lp].load;
      for (const balance::link& each : graph_.edges_of(lp)) consider(each.to);
    }
  }

  std::vector<balance::lp_load> lps_;
  std::vector<std::uint32_t> neighbours_;
  std::vector<rumour> near_;           // The underloaded workers that have this one as a neighbour.
  std::vector<std::uint32_t> owners_;  // By vertex. Empty unless this worker began overloaded.
  weighted_graph graph_;
};

}  // namespace pdes::detail
