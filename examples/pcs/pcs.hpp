#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <pdes/cli/model_results.hpp>
#include <pdes/pdes.hpp>

/// A cellular telephone network (Wang, section 4.4). Times are in seconds.
///
/// Hexagonal cells cover a torus. Calls come as a Poisson stream and last an exponential time. A call that finds no
/// free channel is lost: *blocked* if it is new, and *dropped* if it is handed over from a neighbour.
namespace pcs {

struct network {
  std::uint32_t rows = 32, columns = 32;
  std::uint32_t channels = 10;
  double erlangs = 7;  ///< The load of new calls on a cell.
  double call_time = 180;
  double least_stay = 10;  ///< A caller stays in a cell this long, and an exponential time more. It is the lookahead.
  double mean_stay = 300;
  bool stationary = false;

  [[nodiscard]] std::uint32_t neighbour(std::uint32_t cell, int side) const {
    constexpr std::array<std::array<int, 2>, 6> steps{{{0, 1}, {0, -1}, {1, 0}, {-1, 0}, {1, -1}, {-1, 1}}};
    return (cell / columns + rows + steps[side][0]) % rows * columns +
           (cell % columns + columns + steps[side][1]) % columns;
  }
};

struct call_arrival {};

/// The call ends, or leaves the cell.
struct release {
  bool completed;
};

struct hand_off {
  double remaining;
};

struct counts {
  std::uint64_t calls = 0, blocked = 0, hand_offs = 0, dropped = 0, completed = 0;

  friend counts operator+(const counts& a, const counts& b) {
    return {a.calls + b.calls, a.blocked + b.blocked, a.hand_offs + b.hand_offs, a.dropped + b.dropped,
            a.completed + b.completed};
  }
};

struct cell {
  using events = pdes::events<call_arrival, release, hand_off>;
  using parameters = network;

  std::uint32_t busy = 0;
  counts seen;
  std::uint64_t checksum = 0;

  static void start(auto& sim) {
    const network& net = sim.parameters();
    if (net.erlangs > 0) sim.schedule(sim.random().exponential(net.call_time / net.erlangs), call_arrival{});
  }

  void handle(const call_arrival& /*event*/, auto& sim) {
    start(sim);
    count(seen.calls, sim);
    sim.record("busy_on_arrival", busy);
    if (!connect(sim.random().exponential(sim.parameters().call_time), sim)) count(seen.blocked, sim);
  }

  void handle(const hand_off& call, auto& sim) {
    count(seen.hand_offs, sim);
    if (!connect(call.remaining, sim)) count(seen.dropped, sim);
  }

  void handle(const release& call, auto& sim) {
    --busy;
    sim.change("busy_channels", -1);
    checksum = pdes::cli::checksum(checksum, call.completed);
    if (call.completed) count(seen.completed, sim);
  }

 private:
  static void count(std::uint64_t& counter, const auto& sim) { counter += sim.now() >= sim.warm_up() ? 1 : 0; }

  /// The caller's path is drawn as the call connects, so the next cell hears of it a whole stay ahead.
  bool connect(double remaining, auto& sim) {
    const network& net = sim.parameters();
    checksum = pdes::cli::checksum(checksum, remaining);
    if (busy == net.channels) return false;
    ++busy;
    sim.change("busy_channels", +1);
    const double stay =
        net.stationary ? remaining : net.least_stay + sim.random().exponential(net.mean_stay - net.least_stay);
    if (stay >= remaining) {
      sim.schedule(remaining, release{true});
    } else {
      sim.schedule(stay, release{false});
      sim.send(pdes::address<cell>(net.neighbour(sim.id(), sim.random().below(6))), stay, hand_off{remaining - stay});
    }
    return true;
  }
};

using model = pdes::model<cell>;

inline model make_model(const network& net) {
  model made(net);
  made.add<cell>(net.rows * net.columns);
  made.set_lookahead(net.least_stay);
  const std::size_t bins = std::min(net.channels, 199U) + 1;
  made.add_tally("busy_on_arrival", {.histogram = {bins, -0.5, net.channels + 0.5}});
  made.add_level("busy_channels", {.series = net.call_time, .series_until = 1000 * net.call_time});
  made.set_warm_up(5 * net.call_time);  // The cells start empty.
  return made;
}

}  // namespace pcs
