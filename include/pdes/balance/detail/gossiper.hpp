#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <pdes/balance/concept.hpp>
#include <pdes/balance/detail/central.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/random.hpp>
#include <utility>
#include <vector>

namespace pdes::detail {

/// That a worker is underloaded.
struct rumour {
  std::uint32_t worker;
  double load;
};

/// Messages with the workers that they are for.
template <plain_data Message>
using mailing = std::vector<std::pair<std::size_t, Message>>;

/// One worker of a gossip strategy. It knows the mean load, its own, and a few underloaded workers. A derived class
/// chooses the LPs to offer.
template <deferred = void>
class gossiper {
 public:
  gossiper(const balance::planning_context& all, const balance::worker_load& own, double mean)
      : self_(static_cast<std::uint32_t>(own.worker)),
        mean_(mean),
        load_(own.load),
        random_(all.number(), own.worker) {}

  [[nodiscard]] double load() const { return load_; }
  [[nodiscard]] const std::vector<rumour>& known() const { return known_; }

  void begin_phase() {
    known_.clear();
    if (is_underloaded()) known_.push_back({self_, load_});
  }

  void hear(const std::vector<rumour>& rumours) {
    for (const rumour& heard : rumours) {
      if (std::ranges::find(known_, heard.worker, &rumour::worker) != known_.end()) continue;
      known_.size() < most_known ? known_.push_back(heard)
                                 : static_cast<void>(known_[random_.below(most_known)] = heard);
    }
  }

 protected:
  [[nodiscard]] bool is_underloaded() const { return load_ < mean_; }
  [[nodiscard]] double limit() const { return mean_ * balance_tolerance; }

  /// Whether it does any good to give `lp` to a worker, while this one has `left`.
  [[nodiscard]] bool suits(const rumour& taker, const balance::lp_load& lp, double left) const {
    return has_room(taker.load, lp, limit()) && taker.load + lp.load < left;
  }

  /// One of the workers that it knows, drawn by the room that each seems to have for `lp`. Null if none has any.
  rumour* draw_taker(const balance::lp_load& lp, double left) {
    const auto room = [&](const rumour& each) { return suits(each, lp, left) ? limit() - each.load : 0; };
    double luck = 0;
    for (const rumour& each : known_) luck += room(each);
    luck *= random_.uniform();
    const auto taker = std::ranges::find_if(known_, [&](const rumour& each) { return (luck -= room(each)) < 0; });
    return taker == known_.end() ? nullptr : &*taker;
  }

  /// Others may have made offers for the same room, so some are declined.
  bool try_to_accept(const balance::move& offered, mailing<balance::move>& replies) {
    if (!has_room(load_, offered.lp, limit())) return false;
    load_ += offered.lp.load;
    replies.emplace_back(offered.lp.worker, offered);
    return true;
  }

  void lose(const balance::lp_load& lp) { load_ -= lp.load; }
  [[nodiscard]] std::uint32_t self() const { return self_; }
  random_stream& random() { return random_; }

 private:
  static constexpr std::size_t most_known = 16;

  std::uint32_t self_;
  double mean_, load_;
  std::vector<rumour> known_;
  random_stream random_;
};

/// In each hop a worker tells two others what it knows. All draw the same two distances, so each knows whom to wait
/// for, and a hop needs no collective.
template <std::derived_from<gossiper<>> Worker>
void spread_rumours(const balance::planning_context& all, std::vector<Worker>& workers, random_stream& common) {
  const std::size_t count = all.topology().workers();
  for (Worker& each : workers) each.begin_phase();
  for (auto hops = std::bit_width(count); hops > 0; --hops) {
    std::vector<std::vector<rumour>> told;
    told.reserve(workers.size());
    for (const Worker& each : workers) told.push_back(each.known());
    for (int listeners = 2; listeners > 0; --listeners) {
      const auto heard = all.shift(1 + common.below(count - 1), told);
      for (std::size_t at = 0; at < workers.size(); ++at) workers[at].hear(heard[at]);
    }
  }
}

/// Word of underloaded workers spreads, and overloaded ones offer them LPs. At first only the most overloaded may, and
/// each phase lowers that threshold.
template <std::derived_from<gossiper<>> Worker>
PDES_COLD std::vector<balance::move> plan_by_gossip(const balance::planning_context& all) {
  constexpr int phases = 12;
  double here = 0;
  for (const balance::worker_load& each : all.hosted()) here += each.load;
  const double mean = all.sum(here) / static_cast<double>(all.topology().workers());
  std::vector<Worker> workers;
  for (const balance::worker_load& each : all.hosted()) workers.emplace_back(all, each, mean);

  random_stream common(all.number(), all.topology().workers());
  std::vector<balance::move> moves;
  for (int phase = 1; phase <= phases; ++phase) {
    double greatest = 0;
    for (const Worker& each : workers) greatest = std::max(greatest, each.load());
    greatest = all.max(greatest);
    if (greatest <= mean * balance_tolerance) break;
    spread_rumours(all, workers, common);
    Worker::tell_neighbours(all, workers);

    mailing<balance::move> offers;
    mailing<balance::move> replies;
    for (Worker& each : workers) {
      if (each.load() > mean + std::ldexp(greatest - mean, -phase)) each.offer(offers);
    }
    const auto offered = all.exchange(offers);
    for (std::size_t at = 0; at < workers.size(); ++at) workers[at].accept(offered[at], replies);
    const auto accepted = all.exchange(replies);
    for (std::size_t at = 0; at < workers.size(); ++at) {
      workers[at].hand_over(accepted[at]);
      moves.insert(moves.end(), accepted[at].begin(), accepted[at].end());
    }
  }
  return moves;
}

}  // namespace pdes::detail
