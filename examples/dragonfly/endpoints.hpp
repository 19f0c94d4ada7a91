#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <pdes/cli/model_results.hpp>
#include <pdes/pdes.hpp>
#include <vector>

#include "network.hpp"

namespace dragonfly {

/// From a process to its terminal, or the other way.
struct message {
  ticks created;
  std::uint32_t peer, number;

  void serialize(auto& archive, unsigned /*version*/) { archive & created & peer & number; }
};

struct next_message {};

/// Of the packets that have reached their terminals.
struct deliveries {
  std::uint64_t packets = 0, measured = 0, local_hops = 0, global_hops = 0;
  double latency = 0;
  ticks longest = 0;

  void serialize(auto& archive, unsigned /*version*/) {
    archive & packets & measured & local_hops & global_hops & latency & longest;
  }

  friend deliveries operator+(const deliveries& a, const deliveries& b) {
    return {a.packets + b.packets,         a.measured + b.measured, a.local_hops + b.local_hops,
            a.global_hops + b.global_hops, a.latency + b.latency,   std::max(a.longest, b.longest)};
  }
};

/// Cuts messages into packets, and puts them together again. Messages wait here for as long as the network is full.
struct terminal {
  using events = pdes::events<message, packet, credit, link_free>;
  using parameters = network;

  struct partial {
    std::uint32_t source, message, packets;

    void serialize(auto& archive, unsigned /*version*/) { archive & source & message & packets; }
  };

  std::vector<message> outgoing;
  std::vector<partial> incoming;
  std::size_t packets_sent = 0;  ///< Of those in `outgoing`.
  std::uint32_t credits = 0;
  bool busy = false;
  deliveries got;
  std::uint64_t checksum = 0;

  void serialize(auto& archive, unsigned /*version*/) {
    archive & outgoing & incoming & packets_sent & credits & busy & got & checksum;
  }

  void start(auto& sim) { credits = sim.parameters().buffer[terminal_link]; }

  void handle(const message& event, auto& sim) {
    outgoing.push_back(event);
    inject(sim);
  }

  void handle(const credit& /*event*/, auto& sim) {
    ++credits;
    inject(sim);
  }

  void handle(const link_free& /*event*/, auto& sim) {
    busy = false;
    inject(sim);
  }

  void handle(const packet& arrived, auto& sim) {
    const network& net = sim.parameters();
    const ticks latency = sim.now() - arrived.created;
    sim.record("latency", latency);
    const bool measured = sim.now() >= net.duration / 2 && sim.now() < net.duration;
    got = got +
          deliveries{1,      measured ? 1U : 0U, arrived.local_hops, arrived.global_hops, static_cast<double>(latency),
                     latency};
    checksum = pdes::cli::checksum(checksum, arrived.source, arrived.message, latency);
    sim.send(own_router(sim), net.latency[terminal_link], credit{own_port(sim), arrived.global_hops});

    auto whole = std::find_if(incoming.begin(), incoming.end(), [&](const partial& each) {
      return each.source == arrived.source && each.message == arrived.message;
    });
    if (whole == incoming.end()) whole = incoming.insert(whole, {arrived.source, arrived.message, 0});
    if (++whole->packets < net.message_packets) return;
    incoming.erase(whole);
    sim.send(pdes::address<process>(sim.self().index()), net.latency[terminal_link],
             message{arrived.created, arrived.source, arrived.message});
  }

 private:
  static pdes::address<router> own_router(const auto& sim) {
    return pdes::address<router>(sim.self().index() / sim.parameters().terminals_per_router);
  }

  static std::uint16_t own_port(const auto& sim) {
    return static_cast<std::uint16_t>(sim.self().index() % sim.parameters().terminals_per_router);
  }

  void inject(auto& sim) {
    const network& net = sim.parameters();
    if (busy || credits == 0 || outgoing.empty()) return;
    busy = true;
    --credits;
    const message& next = outgoing[packets_sent++ / net.message_packets];
    sim.send(own_router(sim), net.packet_time + net.latency[terminal_link],
             packet{next.created, sim.self().index(), next.peer, next.number, 0, own_port(sim), 0, 0});
    sim.schedule(net.packet_time, link_free{});
    if (const std::size_t done = packets_sent / net.message_packets; 2 * done >= outgoing.size()) {
      outgoing.erase(outgoing.begin(), outgoing.begin() + static_cast<std::ptrdiff_t>(done));
      packets_sent -= done * net.message_packets;
    }
  }
};

/// Sends messages as a Poisson stream, in the traffic pattern.
struct process {
  using events = pdes::events<next_message, message>;
  using parameters = network;

  std::uint32_t sent = 0, received = 0;
  std::uint64_t checksum = 0;

  static void start(auto& sim) {
    const network& net = sim.parameters();
    const double gap = std::round(
        sim.random().exponential(static_cast<double>(net.packet_time) * net.message_packets / net.injection));
    if (gap < static_cast<double>(net.duration - sim.now())) sim.schedule(static_cast<ticks>(gap), next_message{});
  }

  void handle(const next_message& /*event*/, auto& sim) {
    const std::uint32_t self = sim.self().index();
    sim.send(pdes::address<terminal>(self), sim.parameters().latency[terminal_link],
             message{sim.now(), draw_peer(sim.parameters(), self, sim.random()), sent++});
    start(sim);
  }

  void handle(const message& event, auto& /*sim*/) {
    ++received;
    checksum = pdes::cli::checksum(checksum, event.peer, event.number);
  }

 private:
  static std::uint32_t draw_peer(const network& net, std::uint32_t self, pdes::random_stream& random) {
    const std::uint32_t per_router = net.terminals_per_router;
    const std::uint32_t per_group = per_router * net.routers_per_group;
    if (net.pattern == pattern::worst)
      return (self / per_group + 1) % net.groups() * per_group + random.below(per_group);
    if (net.pattern == pattern::transpose) return net.terminals() - 1 - self;
    if (net.pattern == pattern::neighbor) return self / per_router * per_router + (self + 1) % per_router;
    return (self + 1 + random.below(net.terminals() - 1)) % net.terminals();
  }
};

}  // namespace dragonfly
