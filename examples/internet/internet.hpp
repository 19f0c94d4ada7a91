#pragma once

#include <array>
#include <chrono>
#include <cstdint>
#include <memory>
#include <pdes/cli/model_results.hpp>
#include <pdes/pdes.hpp>
#include <utility>
#include <vector>

#include "topology.hpp"

/// The internet model of Poplawski and Nicol, sections 2 and 4. Each node sends messages to its neighbours, as a
/// Poisson process whose rate goes with their number.
namespace internet {

struct traffic {
  double rate = 0.01;  ///< Messages from a node of mean degree, in a millisecond.
  std::uint32_t event_bytes = 100;
  double work = 0;  ///< Microseconds to send a message, and again to receive it.
  bool is_traced = false;

  double mean_degree = 1;
  std::shared_ptr<const topology> graph{};

  void spend() const {
    if (work == 0) return;
    const auto until = std::chrono::steady_clock::now() + std::chrono::duration<double, std::micro>(work);
    while (std::chrono::steady_clock::now() < until) {
    }
  }
};

struct wake {};
using message = std::vector<std::uint8_t>;

struct tally {
  std::uint64_t sent = 0, received = 0, channels = 0, checksum = 0;

  friend tally operator+(const tally& a, const tally& b) {
    return {a.sent + b.sent, a.received + b.received, a.channels + b.channels,
            pdes::cli::checksum(a.checksum, b.checksum)};
  }
};

/// A node with so many bytes of state, of which each message changes one.
template <std::size_t Bytes>
struct node {
  using events = pdes::events<wake, message>;
  using parameters = traffic;

  channel_list links;
  tally counts{.channels = links.size};
  std::array<std::uint8_t, Bytes - sizeof(channel_list) - sizeof(tally) - 4> table{};

  void start(auto& sim) const {
    const traffic& load = sim.parameters();
    if (links.size > 0)
      sim.send(sim.self(), sim.random().exponential(load.mean_degree / load.rate / links.size), wake{});
  }

  void handle(const wake& /*event*/, auto& sim) {
    sim.parameters().spend();
    const channel& line = links.all[sim.random().below(links.size)];
    const std::uint8_t content = table[sim.random().below(table.size())] ^ static_cast<std::uint8_t>(++counts.sent);
    sim.send(pdes::address<node>(line.to), line.latency, message(sim.parameters().event_bytes, content));
    start(sim);
  }

  void handle(const message& event, auto& sim) {
    const traffic& load = sim.parameters();
    load.spend();
    ++counts.received;
    counts.checksum = pdes::cli::checksum(counts.checksum, sim.sender_id(), event.back(), event.size());
    table[(counts.checksum >> 32U) % table.size()] += event.front();
    if (load.is_traced && load.graph->domain_of(sim.sender_id()) != load.graph->domain_of(sim.id())) {
      sim.output() << sim.now() << ' ' << sim.sender_id() << ' ' << sim.id() << ' ' << +event.front() << '\n';
    }
  }
};

/// The paper's three sizes. A run has nodes of one.
using model = pdes::model<node<512>, node<1024>, node<3072>>;

template <std::size_t Bytes>
model make_model(const shape& wanted, traffic load) {
  static_assert(sizeof(node<Bytes>) == Bytes);
  const auto graph = std::make_shared<const topology>(wanted);
  load.graph = graph;
  load.mean_degree = graph->mean_degree();

  model made(std::move(load));
  made.add<node<Bytes>>(wanted.entities, [graph](std::size_t index) {
    return node<Bytes>{graph->channels(static_cast<std::uint32_t>(index))};
  });
  made.set_lookahead(graph->least_latency());

  // [clusters]
  for (std::uint32_t domain = 0; domain < graph->domains(); ++domain) {
    made.add_cluster(pdes::address_range<node<Bytes>>(graph->first(domain), graph->size(domain)));
  }
  for (std::uint32_t domain = 0; domain < graph->domains(); ++domain) {
    for (const topology::trunk& each : graph->trunks(domain)) made.add_link(domain, each.domain, each.line.latency);
  }
  // [end]
  return made;
}

}  // namespace internet
