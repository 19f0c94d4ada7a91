#pragma once

#include <array>
#include <cstdint>
#include <pdes/cli/model_results.hpp>
#include <pdes/pdes.hpp>
#include <utility>
#include <vector>

#include "network.hpp"

namespace dragonfly {

/// Stores and forwards. A packet keeps its place in an input buffer while it queues for its output, and a credit goes
/// back as it leaves. An output serves its virtual channels in turn.
struct router {
  using events = pdes::events<packet, credit, link_free>;
  using parameters = network;

  static constexpr std::uint32_t none = UINT32_MAX;

  struct channel {
    std::uint32_t first = none, last = none;
    std::uint32_t credits = 0;

    void serialize(auto& archive, unsigned /*version*/) { archive & first & last & credits; }
  };

  struct output {
    std::array<channel, virtual_channels> channels;
    std::uint32_t backlog = 0;  ///< Packets that wait here or have not yet been credited.
    std::uint8_t served = 0;
    bool busy = false;

    void serialize(auto& archive, unsigned /*version*/) {
      for (channel& each : channels) archive & each;
      archive & backlog & served & busy;
    }
  };

  /// The queues are lists in one vector, so that the router is cheap to copy.
  struct waiting {
    packet held;
    std::uint32_t next;

    void serialize(auto& archive, unsigned /*version*/) { archive & held & next; }
  };

  std::vector<output> outputs;
  std::vector<waiting> store;
  std::uint32_t vacant = none;
  std::uint64_t checksum = 0;

  void serialize(auto& archive, unsigned /*version*/) { archive & outputs & store & vacant & checksum; }

  void start(auto& sim) {
    const network& net = sim.parameters();
    outputs.resize(net.ports());
    for (std::uint32_t port = 0; port < net.ports(); ++port) {
      for (channel& each : outputs[port].channels) each.credits = net.buffer[net.kind_of(port)];
    }
  }

  void handle(packet arrived, auto& sim) {
    const network& net = sim.parameters();
    const std::uint32_t self = sim.self().index();
    checksum = pdes::cli::checksum(checksum, arrived.source, arrived.message, arrived.created);
    if (net.kind_of(arrived.port) == terminal_link) arrived.via = choose_first_group(arrived, sim);
    const bool on_first_leg = arrived.global_hops == 0 && arrived.via != net.group_of(self);
    const std::uint32_t port =
        on_first_leg ? net.port_to_group(self, arrived.via) : net.port_to_terminal(self, arrived.destination);
    enqueue(outputs[port], arrived);
    serve(port, sim);
  }

  void handle(const credit& event, auto& sim) {
    ++outputs[event.port].channels[event.channel].credits;
    --outputs[event.port].backlog;
    serve(event.port, sim);
  }

  void handle(const link_free& event, auto& sim) {
    outputs[event.port].busy = false;
    serve(event.port, sim);
  }

 private:
  /// Adaptive routing is UGAL with local knowledge: a detour through a random group has about twice the hops, so it
  /// is taken if the direct way has more than twice its backlog, and a small margin.
  std::uint32_t choose_first_group(const packet& fresh, auto& sim) const {
    constexpr std::uint32_t margin = 4;
    const network& net = sim.parameters();
    const std::uint32_t self = sim.self().index();
    const std::uint32_t target = net.group_of(fresh.destination / net.terminals_per_router);
    if (net.routing == routing::minimal || target == net.group_of(self)) return target;
    const std::uint32_t detour = (net.group_of(self) + 1 + sim.random().below(net.groups() - 1)) % net.groups();
    const auto backlog = [&](std::uint32_t group) { return outputs[net.port_to_group(self, group)].backlog; };
    return backlog(target) > 2 * backlog(detour) + margin ? detour : target;
  }

  void enqueue(output& out, const packet& arrived) {
    if (vacant == none) {
      vacant = static_cast<std::uint32_t>(store.size());
      store.push_back({{}, none});
    }
    const std::uint32_t place = std::exchange(vacant, store[vacant].next);
    store[place] = {arrived, none};
    channel& queue = out.channels[arrived.global_hops];
    (queue.first == none ? queue.first : store[queue.last].next) = place;
    queue.last = place;
    ++out.backlog;
  }

  packet dequeue(channel& queue) {
    const std::uint32_t place = std::exchange(queue.first, store[queue.first].next);
    store[place].next = std::exchange(vacant, place);
    return store[place].held;
  }

  void serve(std::uint32_t port, auto& sim) {
    output& out = outputs[port];
    for (std::uint32_t tried = 0; tried < virtual_channels && !out.busy; ++tried) {
      out.served = static_cast<std::uint8_t>((out.served + 1) % virtual_channels);
      channel& queue = out.channels[out.served];
      if (queue.first == none || queue.credits == 0) continue;
      --queue.credits;
      out.busy = true;
      const packet leaving = dequeue(queue);
      return_credit(leaving, sim);
      transmit(leaving, port, sim);
    }
  }

  static void return_credit(const packet& leaving, auto& sim) {
    const network& net = sim.parameters();
    const link_kind came_by = net.kind_of(leaving.port);
    const ticks delay = net.packet_time + net.latency[came_by];
    if (came_by == terminal_link) return sim.send(pdes::address<terminal>(leaving.source), delay, credit{});
    const socket back = net.far_end({sim.self().index(), leaving.port});
    const int used = leaving.global_hops - (came_by == global_link ? 1 : 0);
    sim.send(pdes::address<router>(back.router), delay,
             credit{static_cast<std::uint16_t>(back.port), static_cast<std::uint16_t>(used)});
  }

  static void transmit(packet leaving, std::uint32_t port, auto& sim) {
    const network& net = sim.parameters();
    const link_kind kind = net.kind_of(port);
    const ticks delay = net.packet_time + net.latency[kind];
    sim.schedule(net.packet_time, link_free{static_cast<std::uint16_t>(port)});
    if (kind == terminal_link) return sim.send(pdes::address<terminal>(leaving.destination), delay, leaving);
    const socket next = net.far_end({sim.self().index(), port});
    leaving.port = static_cast<std::uint16_t>(next.port);
    ++(kind == local_link ? leaving.local_hops : leaving.global_hops);
    sim.send(pdes::address<router>(next.router), delay, leaving);
  }
};

}  // namespace dragonfly
