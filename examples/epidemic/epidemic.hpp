#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <pdes/cli/model_results.hpp>
#include <pdes/pdes.hpp>
#include <utility>
#include <vector>

#include "curve.hpp"
#include "disease.hpp"

/// An outbreak by reaction and diffusion (Perumalla's RCREDIF, section 4.1.2). Times are in hours.
///
/// People mix evenly within a location, and travel between locations. Regions form a ring.
namespace epidemic {

struct world {
  std::uint32_t regions = 16, locations = 10, people = 1000;  ///< The last two are for each of the one before.
  std::uint32_t seeds = 20;  ///< Infectious people at the start, in the first location.
  std::int32_t hours = 168;
  disease illness{};
  double mean_stay = 24;
  double least_trip = 0.5;  ///< A trip takes this long, and an exponential time of the same mean. It is the lookahead.
  double far_trips = 0.1;   ///< The share that go to another region.
  std::uint32_t reach = 1;  ///< How many regions away those can go.

  [[nodiscard]] std::uint64_t draw_destination(std::uint32_t from, pdes::random_stream& random) const {
    std::uint64_t home = from / locations;
    if (random.bernoulli(far_trips)) {
      const std::uint64_t distance = 1 + random.below(reach);
      home += random.bernoulli(0.5) ? distance : regions - distance % regions;
    }
    return home % regions * locations + random.below(locations);
  }
};

struct person {
  double changes = pdes::never<double>, leaves = pdes::never<double>;
  std::uint32_t id = 0;
  epidemic::stage stage = absent;

  friend bool operator==(const person&, const person&) = default;
  void serialize(auto& archive, unsigned /*version*/) { archive & changes & leaves & id & stage; }
};

// A person's events are scheduled only if they come before the departure, so none has to be cancelled.
struct progress {
  std::uint32_t seat;
};
struct contact {
  std::uint32_t seat;
};
struct departure {
  std::uint32_t seat;
};
struct arrival {
  person traveller;
};
struct hour_strikes {
  std::int32_t hour;
};

struct location {
  using events = pdes::events<progress, contact, departure, arrival, hour_strikes>;
  using parameters = world;

  /// An event changes at most one seat.
  struct record {
    person before;
    std::uint64_t checksum;
    std::uint32_t seat;
    bool is_new_seat = false;
  };

  std::vector<person> seats;
  std::vector<std::uint32_t> free_seats;
  census counted{};  ///< Those here, plus those who left, less those who came.
  std::uint64_t checksum = 0;

  bool operator==(const location&) const = default;
  void serialize(auto& archive, unsigned /*version*/) {
    archive & seats & free_seats & checksum;
    for (std::int64_t& each : counted) archive & each;
  }

  void start(auto& sim) {
    const world& all = sim.parameters();
    const std::uint32_t index = sim.self().index();
    seats.resize(all.people);
    for (std::uint32_t seat = 0; seat < all.people; ++seat) {
      const stage first = index == 0 && seat < all.seeds ? symptomatic : susceptible;
      ++counted[first];
      sim.change("stage", +1, first);
      settle(seat,
             {.changes = all.illness.hours_in(first, sim.random()), .id = index * all.people + seat, .stage = first},
             sim);
    }
    sim.schedule(0, hour_strikes{0});
  }

  record handle(const progress& event, auto& sim) {
    const record kept = note(event.seat);
    enter(event.seat, sim.parameters().illness.after(seats[event.seat].stage, sim.random()), sim);
    return kept;
  }

  record handle(const contact& event, auto& sim) {
    schedule_contact(event.seat, sim);
    std::uint32_t met = 0;
    do {
      met = static_cast<std::uint32_t>(sim.random().below(seats.size()));
    } while (seats[met].stage == absent);
    const record kept = note(met);
    if (seats[met].stage == susceptible) enter(met, exposed, sim);
    return kept;
  }

  record handle(const departure& event, auto& sim) {
    const world& all = sim.parameters();
    const record kept = note(event.seat);
    const double trip = all.least_trip + sim.random().exponential(all.least_trip);
    const pdes::address<location> destination(all.draw_destination(sim.self().index(), sim.random()));
    sim.send(destination, trip, arrival{std::exchange(seats[event.seat], {})});
    free_seats.push_back(event.seat);
    return kept;
  }

  record handle(const arrival& event, auto& sim) {
    const bool is_new_seat = free_seats.empty();
    if (is_new_seat) {
      free_seats.push_back(static_cast<std::uint32_t>(seats.size()));
      seats.emplace_back();
    }
    record kept = note(free_seats.back());
    kept.is_new_seat = is_new_seat;
    free_seats.pop_back();
    checksum = pdes::cli::checksum(checksum, event.traveller.id, event.traveller.stage + 0);
    settle(kept.seat, event.traveller, sim);
    return kept;
  }

  void handle(const hour_strikes& event, auto& sim) const {
    const world& all = sim.parameters();
    sim.send(pdes::address<region>(sim.self().index() / all.locations), sim.lookahead(), report{event.hour, counted});
    if (event.hour < all.hours) sim.schedule(1, hour_strikes{event.hour + 1});
  }

  void undo(const progress& /*event*/, const record& kept) { undo_change(kept); }
  void undo(const contact& /*event*/, const record& kept) { undo_change(kept); }
  static void undo(const hour_strikes& /*event*/) {}

  void undo(const departure& /*event*/, const record& kept) {
    restore(kept);
    free_seats.pop_back();
  }

  void undo(const arrival& /*event*/, const record& kept) {
    restore(kept);
    kept.is_new_seat ? seats.pop_back() : free_seats.push_back(kept.seat);
  }

 private:
  record note(std::uint32_t seat) {
    return {seats[seat], std::exchange(checksum, pdes::cli::checksum(checksum, seats[seat].id)), seat};
  }

  void restore(const record& kept) {
    seats[kept.seat] = kept.before;
    checksum = kept.checksum;
  }

  void undo_change(const record& kept) {
    --counted[seats[kept.seat].stage];
    ++counted[kept.before.stage];
    restore(kept);
  }

  void settle(std::uint32_t seat, const person& who, auto& sim) {
    const world& all = sim.parameters();
    const bool can_travel = all.regions * all.locations > 1;
    seats[seat] = who;
    const double stay = can_travel ? sim.random().exponential(all.mean_stay) : pdes::never<double>;
    seats[seat].leaves = sim.now() + stay;
    if (seats[seat].leaves < all.hours) sim.schedule(stay, departure{seat});
    schedule_illness(seat, sim);
  }

  void enter(std::uint32_t seat, stage next, auto& sim) {
    sim.change("stage", -1, seats[seat].stage);
    sim.change("stage", +1, next);
    --counted[std::exchange(seats[seat].stage, next)];
    ++counted[next];
    seats[seat].changes = sim.now() + sim.parameters().illness.hours_in(next, sim.random());
    schedule_illness(seat, sim);
  }

  /// A change that fell due on the road happens on arrival.
  void schedule_illness(std::uint32_t seat, auto& sim) const {
    const double wait = std::max(seats[seat].changes - sim.now(), 0.0);
    if (sim.now() + wait < last_moment(seat, sim)) sim.schedule(wait, progress{seat});
    if (disease::is_infectious(seats[seat].stage)) schedule_contact(seat, sim);
  }

  void schedule_contact(std::uint32_t seat, auto& sim) const {
    const double wait = sim.random().exponential(sim.parameters().illness.hours_between_contacts(seats[seat].stage));
    if (sim.now() + wait < std::min(seats[seat].changes, last_moment(seat, sim))) sim.schedule(wait, contact{seat});
  }

  [[nodiscard]] double last_moment(std::uint32_t seat, const auto& sim) const {
    return std::min<double>(seats[seat].leaves, sim.parameters().hours);
  }
};

using model = pdes::model<location, region, recorder>;

inline model make_model(const world& all) {
  model made(all);
  made.add<location>(all.regions * all.locations);
  made.add<region>(all.regions);
  made.add<recorder>(1);
  made.set_lookahead(all.least_trip);
  made.add_level("stage", {.series = 1 + std::floor(all.hours / 10'000.0),
                           .series_until = all.hours + 0.5,
                           .labels = {"susceptible", "exposed", "symptomatic", "asymptomatic", "recovered"}});
  return made;
}

}  // namespace epidemic
