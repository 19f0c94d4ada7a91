#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <pdes/cli/model_results.hpp>
#include <pdes/pdes.hpp>
#include <utility>
#include <vector>

/// Cars on a grid of four-way intersections (Mikida, section 3.3). Times are in seconds.
///
/// Each approach has a lane for each turn. A car arrives, changes to the lane for its way, queues there, departs, and
/// merges into the road with the cars of other lanes. It takes a shortest path, and where two ways are as short, the
/// one whose lane clears sooner. Queues take no room, so they do not block the intersection behind.
namespace traffic {

struct place {
  std::uint16_t x, y;

  friend bool operator==(place, place) = default;
};

inline int distance(place a, place b) { return std::abs(a.x - b.x) + std::abs(a.y - b.y); }

enum heading : std::uint8_t { east, south, west, north };

struct city {
  std::uint32_t side = 32;
  std::uint32_t cars = 16'384;
  double from_corner = 0;  ///< The share of cars that start in the top left district.
  double to_corner = 0;    ///< The share that drive to the bottom right one.
  double release = 600;    ///< Cars set out evenly over this time.
  double drive = 20;       ///< Along a block. It is the lookahead.
  double lane_change = 1;
  double headway = 2;  ///< Between cars that leave a lane, and between those that enter a road.

  /// The side of a corner district: 16 of the paper's 256.
  [[nodiscard]] std::uint32_t district() const { return std::max(side / 16, 1U); }
  [[nodiscard]] std::uint32_t index_of(place at) const { return at.y * side + at.x; }
  [[nodiscard]] place place_of(std::uint32_t index) const {
    return {static_cast<std::uint16_t>(index % side), static_cast<std::uint16_t>(index / side)};
  }

  /// Anywhere, or with some chance in the district whose rows and columns begin at `corner`.
  [[nodiscard]] place draw(double chance, std::uint32_t corner, pdes::random_stream& random) const {
    if (!random.bernoulli(chance)) return place_of(random.below(side * side));
    const std::uint32_t row = corner + random.below(district());
    return place_of(row * side + corner + random.below(district()));
  }
};

struct car {
  double set_out, waited;
  place origin, destination;
  std::uint32_t blocks;
  heading coming, going;
};

struct arrive : car {};
struct change_lane : car {};
struct depart : car {};

/// Of the trips that have ended.
struct trips {
  std::uint64_t count = 0, blocks = 0, distance = 0;
  double time = 0, waited = 0, longest = 0;

  friend bool operator==(const trips&, const trips&) = default;
  friend trips operator+(const trips& a, const trips& b) {
    return {a.count + b.count, a.blocks + b.blocks, a.distance + b.distance,
            a.time + b.time,   a.waited + b.waited, std::max(a.longest, b.longest)};
  }
};

struct intersection {
  using events = pdes::events<arrive, change_lane, depart>;
  using parameters = city;

  struct arrival_record {
    trips ended;
    std::uint64_t checksum;
  };

  std::uint32_t cars_at_start = 0;
  std::array<double, 12> lane_clears{};
  std::array<double, 4> road_clears{};
  trips ended{};
  std::uint64_t checksum = 0;

  bool operator==(const intersection&) const = default;

  void start(auto& sim) const {
    const city& town = sim.parameters();
    const place here = town.place_of(sim.id());
    for (std::uint32_t made = 0; made < cars_at_start; ++made) {
      const double set_out = sim.random().uniform(0, town.release);
      const place destination = town.draw(town.to_corner, town.side - town.district(), sim.random());
      const heading first = way_to(here, destination, here.x != destination.x);
      sim.schedule(set_out, arrive{{set_out, 0, here, destination, 0, first, first}});
    }
  }

  arrival_record handle(const arrive& event, auto& sim) {
    const arrival_record before{ended, checksum};
    checksum = pdes::cli::checksum(checksum, event.set_out, event.waited, event.blocks);
    const place here = sim.parameters().place_of(sim.id());
    if (here == event.destination) {
      const double time = sim.now() - event.set_out;
      sim.record("travel_time", time);
      ended = ended + trips{1, event.blocks, std::uint64_t(distance(event.origin, here)), time, event.waited, time};
    } else {
      change_lane next{event};
      next.going = choose_way(event, here, sim);
      sim.schedule(sim.parameters().lane_change, next);
    }
    return before;
  }

  void undo(const arrive& /*event*/, const arrival_record& before) {
    ended = before.ended;
    checksum = before.checksum;
  }

  double handle(const change_lane& event, auto& sim) {
    const double wait = std::max(lane_clears[lane(event.coming, event.going)] - sim.now(), 0.0);
    depart next{event};
    next.waited += wait;
    sim.schedule(wait + sim.parameters().headway, next);
    return std::exchange(lane_clears[lane(event.coming, event.going)], sim.now() + wait + sim.parameters().headway);
  }

  void undo(const change_lane& event, double before) { lane_clears[lane(event.coming, event.going)] = before; }

  double handle(const depart& event, auto& sim) {
    const city& town = sim.parameters();
    const double wait = std::max(road_clears[event.going] - sim.now(), 0.0);
    const std::array<std::int64_t, 4> steps{1, town.side, -1, -std::int64_t{town.side}};
    arrive next{event};
    next.waited += wait;
    next.coming = event.going;
    ++next.blocks;
    sim.send(pdes::address<intersection>(sim.id() + steps[event.going]), wait + town.drive, next);
    return std::exchange(road_clears[event.going], sim.now() + wait + town.headway);
  }

  void undo(const depart& event, double before) { road_clears[event.going] = before; }

 private:
  /// Left, straight on or right. A shortest path never turns back.
  static std::size_t lane(heading coming, heading going) { return 3 * coming + (going - coming + 5) % 4; }

  static heading way_to(place here, place destination, bool across) {
    if (across) return here.x < destination.x ? east : west;
    return here.y < destination.y ? south : north;
  }

  /// Between equal lanes it keeps to the straight line, on average.
  heading choose_way(const car& driver, place here, auto& sim) const {
    const heading across = way_to(here, driver.destination, true);
    const heading along = way_to(here, driver.destination, false);
    if (here.x == driver.destination.x) return along;
    if (here.y == driver.destination.y) return across;
    const auto clears = [&](heading way) { return std::max(lane_clears[lane(driver.coming, way)], sim.now()); };
    if (clears(across) != clears(along)) return clears(across) < clears(along) ? across : along;
    return sim.random().below(distance(here, driver.destination)) < std::abs(here.x - driver.destination.x) ? across
                                                                                                            : along;
  }
};

using model = pdes::model<intersection>;

inline model make_model(const city& town, std::uint64_t seed) {
  pdes::random_stream random(seed, pdes::limits::lps);  // No LP has this stream.
  std::vector<std::uint32_t> cars(std::size_t{town.side} * town.side);
  for (std::uint32_t each = 0; each < town.cars; ++each) ++cars[town.index_of(town.draw(town.from_corner, 0, random))];

  model made(town);
  made.add<intersection>(cars.size(), [cars](std::size_t index) { return intersection{.cars_at_start = cars[index]}; });
  made.set_lookahead(town.drive);
  const double crossing = 1 + 2.0 * town.side * (town.drive + town.lane_change + town.headway);  // With no other car.
  made.add_tally("travel_time", {.histogram = {80, 0, 2 * crossing},
                                 .quantiles = {0.5, 0.99},
                                 .series = std::ceil(crossing / 50),
                                 .series_until = 100 * crossing});
  return made;
}

}  // namespace traffic
