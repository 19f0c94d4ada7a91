#pragma once

#include <array>
#include <boost/serialization/map.hpp>
#include <cmath>
#include <cstdint>
#include <map>
#include <memory>
#include <pdes/cli/model_results.hpp>
#include <pdes/graph.hpp>
#include <pdes/pdes.hpp>
#include <stdexcept>
#include <string>
#include <vector>

#include "../support/faults.hpp"

/// A family of models that use every feature. What an LP sends depends on its state and on the payload, so any event
/// out of order changes the rest of the run.
namespace generated {

using pdes::cli::checksum;

struct pulse {
  std::uint64_t value;
  int energy;  // The number of events that may still follow from this one.
};

struct parcel {
  std::vector<std::uint64_t> values;
  int energy;
  support::fragile<true> part{};

  void serialize(auto& archive, unsigned /*version*/) { archive & values & energy & part; }
};

struct recipe {
  double lookahead = 0;
  double grid = 0;  // If positive, delays are multiples of it, so times tie.
  double zero_delay = 0, fan_out = 0, hot_spot = 0, to_self = 0, idle = 0, timers = 0, far = 0;
  double stop = 0, fault = 0;
  int energy = 0;
  bool has_statistics = false;
  bool has_graph = false;
  bool leaves_links = true;  // Whether LPs also send to any other, after the lookahead.
  std::size_t indent = 0;    // Of each line of output.
  std::array<int, 4> counts{};
  std::shared_ptr<std::vector<std::uint64_t>> commits;  // For each LP, a checksum of its `commit` calls.
  bool commits_add_up = false;  // Then that ignores their order, so that the logs of several ranks can be summed.

  void log_commit(pdes::lp_id lp, std::uint64_t what) const {
    support::user_call();
    std::uint64_t& log = (*commits)[lp];
    log = commits_add_up ? log + what : checksum(log, what);
  }
};

template <bool Anchored>
struct types;

/// What every LP type does. It returns the new state.
template <bool Anchored>
struct behaviour {
  static double delay(bool to_self, auto& sim) {
    const recipe& rules = sim.parameters();
    auto& random = sim.random();
    const double least = to_self ? 0 : rules.lookahead;
    if (random.bernoulli(rules.zero_delay)) return least;
    const double extra = random.exponential(random.bernoulli(rules.far) ? 50 : 1);
    return least + (rules.grid > 0 ? std::round(extra / rules.grid) * rules.grid : extra);
  }

  template <class LP>
  static void send_to(std::uint64_t state, int energy, auto& sim) {
    const auto candidates = pdes::all<LP>(sim);
    if (candidates.empty()) return send_to_self(state, energy, sim);
    const bool hot = sim.random().bernoulli(sim.parameters().hot_spot);
    const auto to = candidates[hot ? 0 : (state >> 20U) % candidates.size()];
    const double wait = delay(false, sim);
    if constexpr (pdes::receives<LP, parcel>) {
      if ((state >> 12U) % 2 == 0) return sim.send(to, wait, parcel{std::vector(1 + state % 5, state), energy});
    }
    sim.send(to, wait, pulse{state, energy});
  }

  static void send_to_self(std::uint64_t state, int energy, auto& sim) {
    sim.send(sim.self(), delay(true, sim), pulse{state, energy});
  }

  /// In each of the ways that a link allows.
  [[gnu::noinline]] static void send_along(std::uint64_t state, int energy, auto& sim) {
    if (sim.links().empty()) return send_to_self(state, energy, sim);
    const auto link = sim.links()[(state >> 20U) % sim.links().size()];
    const double wait = delay(true, sim);
    const auto neighbour = pdes::address_at<typename types<Anchored>::hoarder>(sim, link.target());
    if (neighbour && state % 3 == 0) return sim.send(neighbour, link.latency() + wait, parcel{{state}, energy});
    sim.send_along(link, wait, pulse{state, energy});
  }

  static void send_one(std::uint64_t state, int energy, auto& sim) {
    using lps = types<Anchored>;
    if (sim.random().bernoulli(sim.parameters().to_self)) return send_to_self(state, energy, sim);
    if (!sim.parameters().leaves_links || (!sim.links().empty() && state % 8 > 0))
      return send_along(state, energy, sim);
    switch (state >> 62U) {
      case 0:
        return send_to<typename lps::hoarder>(state, energy, sim);
      case 1:
        return send_to<typename lps::gatherer>(state, energy, sim);
      case 2:
        if constexpr (Anchored) return send_to<typename lps::anchor>(state, energy, sim);
        [[fallthrough]];
      default:
        return send_to<typename lps::counter>(state, energy, sim);
    }
  }

  /// The samples span so many powers of two that a rounded sum would show its order.
  static void record(std::uint64_t state, double luck, auto& sim) {
    sim.count("events");
    sim.record("luck", std::ldexp(luck - 0.25, static_cast<int>(state >> 8U & 127U) - 100), state % 3);
    sim.change("level", state % 4 < 2 ? 1 - 2 * static_cast<int>(state % 2) : luck);
    if (pdes::address_of<typename types<Anchored>::hoarder>(sim, sim.id())) sim.record("own", luck);
  }

  /// It throws before it changes anything, as reverse computation requires.
  [[gnu::noinline]] static std::uint64_t react(std::uint64_t state, std::uint64_t input, int energy, auto& sim) {
    const recipe& rules = sim.parameters();
    state = pdes::detail::mix(checksum(state, input, sim.sender_id(), sim.now(), sim.random()()));
    const double luck = pdes::detail::unit_interval(pdes::detail::mix(state));
    if (luck < rules.fault / 2) throw std::runtime_error("unlucky " + std::to_string(state));
    if (luck < rules.fault) sim.send(sim.self(), -1.0, pulse{});
    if (1 - luck < rules.stop) sim.stop();
    if (rules.has_statistics) record(state, luck, sim);
    if (state % 8 == 0)
      sim.output() << std::string(rules.indent, ' ') << sim.id() << '@' << sim.now() << ' ' << std::hex << state
                   << '\n';
    const int children = energy > 2 && sim.random().bernoulli(rules.fan_out) ? 3 : std::min(energy, 1);
    for (int child = 0; child < children; ++child) send_one(checksum(state, child), (energy - 1) / children, sim);
    return state;
  }

  static std::uint64_t begin(auto& sim) {
    return sim.random().bernoulli(sim.parameters().idle) ? 0 : react(0, 0, sim.parameters().energy, sim);
  }

  static pdes::timer rearm(const pdes::timer& old, std::uint64_t state, auto& sim) {
    if (!sim.random().bernoulli(sim.parameters().timers)) return old;
    for (std::uint64_t times = state % 3; times > 0; --times) sim.cancel(old);
    return state % 5 == 0 ? old : sim.schedule(delay(true, sim), pulse{state, 0});
  }
};

template <bool Anchored>
struct types {
  using does = behaviour<Anchored>;

  /// Plain state, `undo` and `commit`.
  struct counter {
    using events = pdes::events<pulse>;
    using parameters = recipe;
    using graph = pdes::graph<>;
    std::uint64_t state = 0;

    void start(auto& sim) { state = does::begin(sim); }
    std::uint64_t handle(const pulse& event, auto& sim) {
      return std::exchange(state, does::react(state, event.value, event.energy, sim));
    }
    void undo(const pulse& /*event*/, std::uint64_t before) {
      support::user_call();
      state = before;
    }
    static void commit(const pulse& event, std::uint64_t before, const auto& sim) {
      sim.parameters().log_commit(sim.id(), checksum(event.value, before, sim.now()));
    }
  };

  /// State and events on the heap, timers, and no `undo`.
  struct hoarder {
    using events = pdes::events<pulse, parcel>;
    using parameters = recipe;
    std::uint64_t state = 0;
    std::vector<std::uint64_t> recent;
    std::map<std::uint64_t, pdes::timer> timers;
    support::fragile<false> part;

    void serialize(auto& archive, unsigned /*version*/) { archive & state & recent & timers & part; }

    void start(auto& sim) { state = does::begin(sim); }
    void handle(const pulse& event, auto& sim) {
      recent.resize(event.value % 4, state);
      state = does::react(state, checksum(event.value, recent.empty() ? 0 : recent.front()), event.energy, sim);
      if (event.energy > 0) timers[state % 2] = does::rearm(timers[state % 2], state, sim);
    }
    void handle(const parcel& event, auto& sim) {
      handle(pulse{checksum(event.values.back(), event.values.size()), event.energy}, sim);
    }
    void finish(auto& sim) const {
      sim.output() << "finish " << sim.id() << ' ' << sim.now() << ' ' << timers.size() << '\n';
    }
  };

  /// Batches, with timers, `undo` and `commit`.
  struct gatherer {
    using events = pdes::batch<pulse, parcel>;
    using parameters = recipe;
    std::uint64_t state = 0;
    pdes::timer alarm;

    static pulse sum(const events& all) {
      pulse total{all.size(), 0};
      all.for_each([&]<class Event>(const Event& event, pdes::lp_id sender) {
        total.energy += event.energy;
        if constexpr (std::same_as<Event, pulse>) total.value = checksum(total.value, event.value, sender);
        if constexpr (std::same_as<Event, parcel>) total.value = checksum(total.value, event.values.front());
      });
      return total;
    }

    void start(auto& sim) { state = does::begin(sim); }
    gatherer handle(const events& all, auto& sim) {
      const gatherer before = *this;
      const pulse total = sum(all);
      state = does::react(state, total.value, total.energy, sim);
      if (total.energy > 0) alarm = does::rearm(alarm, state, sim);
      return before;
    }
    void undo(const events& /*all*/, const gatherer& before) { *this = before; }
    static void commit(const events& all, const gatherer& before, const auto& sim) {
      sim.parameters().log_commit(sim.id(), checksum(sum(all).value, before.state));
    }
    bool operator==(const gatherer&) const = default;
  };

  /// It cannot be copied or undone.
  struct anchor {
    using events = pdes::events<pulse>;
    using parameters = recipe;
    static constexpr bool irreversible = true;
    std::unique_ptr<std::uint64_t> held = std::make_unique<std::uint64_t>();
    std::uint64_t state = 0;
    support::fragile<true> part;

    void serialize(auto& archive, unsigned /*version*/) { archive&* held& state & part; }

    void start(auto& sim) { state = does::begin(sim); }
    void handle(const pulse& event, auto& sim) { state = *held = does::react(*held, event.value, event.energy, sim); }
  };

  using model = std::conditional_t<Anchored, pdes::model<counter, hoarder, gatherer, anchor>,
                                   pdes::model<counter, hoarder, gatherer>>;
};

}  // namespace generated
