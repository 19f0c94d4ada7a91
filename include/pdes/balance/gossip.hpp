#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <pdes/balance/concept.hpp>
#include <pdes/balance/detail/central.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/random.hpp>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

/// One worker of the gossip strategy. It knows the mean load, its own LPs, and a few underloaded workers.
template <deferred = void>
class gossiper {
 public:
  struct rumour {
    std::uint32_t worker;
    double load;
  };

  template <plain_data Message>
  using mailing = std::vector<std::pair<std::size_t, Message>>;

  gossiper(const balance::worker_load& own, std::size_t workers, double mean, std::uint64_t seed)
      : self_(static_cast<std::uint32_t>(own.worker)),
        workers_(workers),
        mean_(mean),
        load_(own.load),
        random_(seed, own.worker) {
    // Heavy LPs tend to go first. In strict order those would stay that were measured too light by chance.
    std::vector<std::pair<double, std::size_t>> order;
    for (std::size_t at = 0; at < own.lps.size(); ++at) {
      if (own.lps[at].load > 0) order.emplace_back(random_.exponential(1) / std::pow(own.lps[at].load, 2), at);
    }
    std::sort(order.begin(), order.end());
    for (const auto& each : order) lps_.push_back(own.lps[each.second]);
  }

  [[nodiscard]] double load() const { return load_; }

  void begin_phase() {
    known_.clear();
    if (load_ < mean_) known_.push_back({self_, load_});
  }

  void tell(mailing<rumour>& out) {
    for (int told = 0; told < fan_out; ++told) {
      const std::size_t listener = (self_ + 1 + random_.below(workers_ - 1)) % workers_;
      for (const rumour& each : known_) out.emplace_back(listener, each);
    }
  }

  void hear(const std::vector<rumour>& rumours) {
    for (const rumour& heard : rumours) {
      if (std::any_of(known_.begin(), known_.end(), [&](const rumour& old) { return old.worker == heard.worker; }))
        continue;
      known_.size() < most_known ? known_.push_back(heard)
                                 : static_cast<void>(known_[random_.below(most_known)] = heard);
    }
  }

  /// Offers LPs until it would be near the mean, each to a worker drawn by how much room that seems to have.
  void offer(double threshold, mailing<balance::move>& out) {
    if (load_ <= threshold) return;
    double left = load_;
    for (const balance::lp_load& lp : lps_) {
      if (left <= limit()) break;
      const auto room = [&](const rumour& each) {
        return has_room(each.load, lp, limit()) && each.load + lp.load < left ? limit() - each.load : 0;
      };
      double luck = 0;
      for (const rumour& each : known_) luck += room(each);
      luck *= random_.uniform();
      const auto taker =
          std::find_if(known_.begin(), known_.end(), [&](const rumour& each) { return (luck -= room(each)) < 0; });
      if (taker == known_.end()) continue;
      out.emplace_back(taker->worker, balance::move{lp, taker->worker});
      taker->load += lp.load;
      left -= lp.load;
    }
  }

  /// Others may have made offers for the same room, so some are declined.
  void accept(const std::vector<balance::move>& offers, mailing<balance::move>& replies) {
    for (const balance::move& offered : offers) {
      if (!has_room(load_, offered.lp, limit())) continue;
      load_ += offered.lp.load;
      replies.emplace_back(offered.lp.worker, offered);
    }
  }

  void hand_over(const std::vector<balance::move>& accepted) {
    std::vector<lp_id> gone;
    for (const balance::move& each : accepted) {
      load_ -= each.lp.load;
      gone.push_back(each.lp.id);
    }
    std::sort(gone.begin(), gone.end());
    std::erase_if(lps_,
                  [&](const balance::lp_load& lp) { return std::binary_search(gone.begin(), gone.end(), lp.id); });
  }

 private:
  static constexpr int fan_out = 2;
  static constexpr std::size_t most_known = 16;

  [[nodiscard]] double limit() const { return mean_ * balance_tolerance; }

  std::uint32_t self_;
  std::size_t workers_;
  double mean_, load_;
  std::vector<balance::lp_load> lps_;  // Its own that may still leave.
  std::vector<rumour> known_;
  random_stream random_;
};

}  // namespace pdes::detail

namespace pdes::balance {

/// Fully distributed (Mikida, section 5, after Menon and Kale 2013). Word of underloaded workers spreads by gossip, and
/// overloaded ones offer them LPs. At first only the most overloaded may, and each phase lowers that threshold.
struct gossip {
  using kind = balance::kind;
  static constexpr std::string_view name = "gossip";

  template <detail::deferred = void>
  PDES_COLD static std::vector<move> plan(const planning_context& all) {
    double here = 0;
    for (const worker_load& each : all.hosted()) here += each.load;
    const double mean = all.sum(here) / static_cast<double>(all.topology().workers());
    std::vector<detail::gossiper<>> workers;
    for (const worker_load& each : all.hosted())
      workers.emplace_back(each, all.topology().workers(), mean, all.number());

    std::vector<move> moves;
    for (int phase = 1; phase <= phases; ++phase) {
      double greatest = 0;
      for (const detail::gossiper<>& each : workers) greatest = std::max(greatest, each.load());
      greatest = all.max(greatest);
      if (greatest <= mean * detail::balance_tolerance) break;
      spread_rumours(all, workers);
      transfer(all, workers, mean + std::ldexp(greatest - mean, -phase), moves);
    }
    return moves;
  }

 private:
  static constexpr int phases = 12;

  template <detail::deferred = void>
  static void spread_rumours(const planning_context& all, std::vector<detail::gossiper<>>& workers) {
    for (detail::gossiper<>& each : workers) each.begin_phase();
    for (auto rounds = std::bit_width(all.topology().workers()); rounds > 0; --rounds) {
      detail::gossiper<>::mailing<detail::gossiper<>::rumour> told;
      for (detail::gossiper<>& each : workers) each.tell(told);
      const auto heard = all.exchange(told);
      for (std::size_t at = 0; at < workers.size(); ++at) workers[at].hear(heard[at]);
    }
  }

  template <detail::deferred = void>
  static void transfer(const planning_context& all, std::vector<detail::gossiper<>>& workers, double threshold,
                       std::vector<move>& moves) {
    detail::gossiper<>::mailing<move> offers;
    detail::gossiper<>::mailing<move> replies;
    for (detail::gossiper<>& each : workers) each.offer(threshold, offers);
    const auto offered = all.exchange(offers);
    for (std::size_t at = 0; at < workers.size(); ++at) workers[at].accept(offered[at], replies);
    const auto accepted = all.exchange(replies);
    for (std::size_t at = 0; at < workers.size(); ++at) {
      workers[at].hand_over(accepted[at]);
      moves.insert(moves.end(), accepted[at].begin(), accepted[at].end());
    }
  }
};

}  // namespace pdes::balance
