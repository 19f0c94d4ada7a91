#pragma once

#include <cstddef>
#include <cstdint>
#include <pdes/cli/model_results.hpp>
#include <pdes/pdes.hpp>
#include <string>
#include <utility>
#include <vector>

#include "netlist.hpp"

/// A gate-level simulator with one LP for each input, gate and flip-flop. Every gate takes one tick, and a clock cycle
/// is long enough for the deepest path to settle. Only changes travel, and all wires start low.
namespace circuit {

/// An input of the receiver went high (+1) or low (-1).
struct edge {
  std::int32_t change;
};

struct clock_tick {};

struct output_edge {
  std::uint32_t port;
};

struct cell;

struct wiring {
  struct fanout {
    std::vector<pdes::address<cell>> cells;
    std::vector<std::uint32_t> ports;
  };

  std::vector<fanout> fanouts;
  std::vector<std::string> vectors;  ///< With none, the inputs are random.
  std::int64_t cycles = 0;
  pdes::ticks period = 0;
};

/// Watches the outputs, and writes them on the last tick of each cycle.
///
/// It is as large as the outputs are many, so a copy before each speculative event would take quadratic time. It cannot
/// be copied, which makes the kernel roll it back by `undo`.
struct recorder {
  using events = pdes::events<output_edge, clock_tick>;
  using parameters = wiring;

  std::string levels;
  std::int64_t cycles = 0;
  std::uint64_t checksum = 0;

  recorder() = default;
  explicit recorder(std::size_t outputs) : levels(outputs, '0') {}
  recorder(const recorder&) = delete;
  recorder(recorder&&) = default;
  recorder& operator=(const recorder&) = delete;
  recorder& operator=(recorder&&) = default;
  ~recorder() = default;

  /// It owns a string, so it needs this to be read from another rank.
  void serialize(auto& archive, unsigned /*version*/) { archive & levels & cycles & checksum; }

  static void start(auto& sim) {
    if (sim.parameters().cycles > 0) sim.schedule(sim.parameters().period - 1, clock_tick{});
  }

  /// Returns the checksum as it was.
  std::uint64_t handle(const output_edge& event, auto& /*sim*/) {
    toggle(event.port);
    return std::exchange(checksum, pdes::cli::checksum(checksum, event.port));
  }

  void undo(const output_edge& event, std::uint64_t earlier_checksum) {
    toggle(event.port);
    checksum = earlier_checksum;
  }

  void handle(const clock_tick& /*event*/, auto& sim) {
    sim.output() << levels << '\n';
    if (++cycles < sim.parameters().cycles) sim.schedule(sim.parameters().period, clock_tick{});
  }

  void undo(const clock_tick& /*event*/) { --cycles; }

 private:
  void toggle(std::uint32_t port) { levels[port] = levels[port] == '0' ? '1' : '0'; }
};

/// An input, a gate or a flip-flop. It takes simultaneous edges together, so those that cancel cause no glitch.
struct cell {
  using events = pdes::batch<edge, clock_tick>;
  using parameters = wiring;

  function computes;
  bool inverted;
  std::int32_t fan_in;
  std::int32_t high_inputs = 0;
  bool level = false;
  std::uint64_t transitions = 0;
  std::uint64_t checksum = 0;

  void start(auto& sim) { is_clocked() ? begin_cycle(sim) : drive(evaluate(), sim); }

  void handle(const events& simultaneous, auto& sim) {
    bool ticked = false;
    simultaneous.for_each([&]<class Event>(const Event& event) {
      if constexpr (std::same_as<Event, edge>) {
        high_inputs += event.change;
        checksum = pdes::cli::checksum(checksum, event.change);
      } else {
        ticked = true;
      }
    });
    if (ticked) begin_cycle(sim);
    if (!is_clocked()) drive(evaluate(), sim);
  }

 private:
  [[nodiscard]] bool is_clocked() const { return computes <= function::flip_flop; }

  [[nodiscard]] bool evaluate() const {
    if (computes == function::parity) return (high_inputs % 2 == 1) != inverted;
    return (high_inputs >= (computes == function::all ? fan_in : 1)) != inverted;
  }

  void begin_cycle(auto& sim) {
    const wiring& wires = sim.parameters();
    const std::int64_t cycle = sim.now() / wires.period;
    if (cycle + 1 < wires.cycles) sim.schedule(wires.period, clock_tick{});
    if (computes == function::flip_flop) return drive(high_inputs > 0, sim);
    drive(wires.vectors.empty() ? sim.random().bernoulli(0.5) : wires.vectors[cycle][sim.self().index()] == '1', sim);
  }

  void drive(bool high, auto& sim) {
    if (std::exchange(level, high) == high) return;
    ++transitions;
    const wiring::fanout& fanout = sim.parameters().fanouts[sim.self().index()];
    for (const pdes::address<cell> next : fanout.cells) sim.send(next, 1, edge{high ? 1 : -1});
    for (const std::uint32_t port : fanout.ports) sim.send(pdes::address<recorder>(0), 1, output_edge{port});
  }
};

using model = pdes::tick_model<cell, recorder>;

/// The model refers to `circuit` until a simulation has started.
inline model make_model(const netlist& circuit, std::vector<std::string> vectors, std::int64_t cycles) {
  // The last edge arrives depth + 1 ticks into a cycle, and the outputs are read one tick later.
  wiring wires{std::vector<wiring::fanout>(circuit.signals.size()), std::move(vectors), cycles, circuit.depth + 3};
  for (std::size_t index = 0; index < circuit.signals.size(); ++index) {
    for (const std::size_t operand : circuit.signals[index].operands) wires.fanouts[operand].cells.emplace_back(index);
  }
  for (std::uint32_t port = 0; port < circuit.outputs.size(); ++port)
    wires.fanouts[circuit.outputs[port]].ports.push_back(port);

  model made(std::move(wires));
  made.set_lookahead(1);
  made.add<cell>(circuit.signals.size(), [&circuit](std::size_t index) {
    const signal& each = circuit.signals[index];
    return cell{each.computes, each.inverted, static_cast<std::int32_t>(each.operands.size())};
  });
  made.add<recorder>(1, [&circuit](std::size_t) { return recorder(circuit.outputs.size()); });
  return made;
}

}  // namespace circuit
