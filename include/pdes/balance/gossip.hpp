#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <pdes/balance/concept.hpp>
#include <pdes/balance/detail/gossiper.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Offers its LPs one by one, each to any worker.
template <deferred Deferred = void>
class lp_giver : public gossiper<Deferred> {
 public:
  lp_giver(const balance::planning_context& all, const balance::worker_load& own, double mean)
      : gossiper<Deferred>(all, own, mean) {
    // Heavy LPs tend to go first. In strict order those would stay that were measured too light by chance.
    std::vector<std::pair<double, std::size_t>> order;
    for (std::size_t at = 0; at < own.lps.size(); ++at) {
      if (own.lps[at].load > 0) order.emplace_back(this->random().exponential(1) / std::pow(own.lps[at].load, 2), at);
    }
    std::sort(order.begin(), order.end());
    for (const auto& each : order) lps_.push_back(own.lps[each.second]);
  }

  /// It has none.
  static void tell_neighbours(const balance::planning_context& /*all*/, std::vector<lp_giver>& /*workers*/) {}

  /// Until it would be near the mean.
  void offer(mailing<balance::move>& out) {
    double left = this->load();
    for (const balance::lp_load& lp : lps_) {
      if (left <= this->limit()) break;
      rumour* const taker = this->draw_taker(lp, left);
      if (taker == nullptr) continue;
      out.emplace_back(taker->worker, balance::move{lp, taker->worker});
      taker->load += lp.load;
      left -= lp.load;
    }
  }

  void accept(const std::vector<balance::move>& offers, mailing<balance::move>& replies) {
    for (const balance::move& offered : offers) this->try_to_accept(offered, replies);
  }

  void hand_over(const std::vector<balance::move>& accepted) {
    std::vector<lp_id> gone;
    for (const balance::move& each : accepted) {
      this->lose(each.lp);
      gone.push_back(each.lp.id);
    }
    std::sort(gone.begin(), gone.end());
    std::erase_if(lps_,
                  [&](const balance::lp_load& lp) { return std::binary_search(gone.begin(), gone.end(), lp.id); });
  }

 private:
  std::vector<balance::lp_load> lps_;  // Its own that may still leave.
};

}  // namespace pdes::detail

namespace pdes::balance {

/// A balancer with no central part, for many ranks (Mikida, section 5, after Menon and Kale 2013).
///
/// Word of underloaded workers spreads by gossip, and overloaded ones offer them LPs. At first only the most overloaded
/// may, and each phase lowers that threshold.
struct gossip {
  using kind = balance::kind;
  static constexpr std::string_view name = "gossip";

  /// Returns this process's share of the moves that the workers have agreed on.
  template <detail::deferred Deferred = void>
  static std::vector<move> plan(const planning_context& all) {
    return detail::plan_by_gossip<detail::lp_giver<Deferred>>(all);
  }
};

}  // namespace pdes::balance
