#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <pdes/cli/model_results.hpp>
#include <pdes/cli/table.hpp>
#include <pdes/graph.hpp>
#include <utility>
#include <vector>

#include "demands.hpp"
#include "routes.hpp"

/// Packets that are stored and forwarded along the quickest routes. Times are in seconds.
namespace network {

struct traffic {
  double packet_rate = 500;  ///< Of each node, to all others alike, if there are no `demands`.
  int packet_bytes = 1500;
  int buffer = 100;  ///< The packets that may wait for one direction of a link.
  bool pings = false;
  std::vector<demand> demands;
  std::shared_ptr<const routes> quickest;

  void serialize(auto& archive, unsigned /*version*/) {
    archive & packet_rate & packet_bytes & buffer & pings & demands;
  }
};

struct packet {
  pdes::node_id source, destination;
  std::uint64_t hops;
  double born;
};

/// The queue of one direction of a link. It is first in and first out, so a time stands for all that waits in it.
struct port {
  double free_at = 0, busy_seconds = 0;
  std::uint64_t packets = 0, dropped = 0;

  void serialize(auto& archive, unsigned /*version*/) { archive & free_at & busy_seconds & packets & dropped; }
};

struct router {
  struct next_packet {};
  using events = pdes::events<packet, next_packet>;
  using parameters = traffic;
  using graph = network::graph;

  std::vector<port> ports;  // As `sim.links()`.
  std::uint64_t checksum = 0;

  void serialize(auto& archive, unsigned /*version*/) { archive & ports & checksum; }

  void start(auto& sim) {
    ports.resize(sim.links().size());
    const std::size_t nodes = sim.parameters().quickest->leaving(sim.node()).size();
    if (!sim.parameters().pings) return await_packet(sim);
    if (sim.node() == 0) sim.output() << "source,target,hops,seconds\n";
    for (pdes::node_id other = 0; other < nodes; ++other) {
      if (other != sim.node()) launch(other, sim);
    }
  }

  void handle(const next_packet& /*event*/, auto& sim) {
    await_packet(sim);
    if (sim.parameters().demands.empty()) {
      const auto other = static_cast<pdes::node_id>(sim.random().below(sim.graph().node_count() - 1));
      return launch(other + (other >= sim.node() ? 1 : 0), sim);
    }
    const demand& own = sim.parameters().demands[sim.node()];
    const double drawn = sim.random().uniform(0, own.sums.back());
    launch(own.targets[std::upper_bound(own.sums.begin(), own.sums.end() - 1, drawn) - own.sums.begin()], sim);
  }

  void handle(const packet& arrived, auto& sim) {
    checksum = pdes::cli::checksum(checksum, arrived.source, arrived.destination, arrived.hops, arrived.born);
    if (arrived.destination != sim.node()) return forward(arrived, sim);
    sim.record("delay", sim.now() - arrived.born);
    sim.record("hops", arrived.hops);
    if (sim.parameters().pings)
      begin_row(arrived, sim) << arrived.hops << ',' << pdes::cli::csv_cell(sim.now()) << '\n';
  }

 private:
  static void await_packet(auto& sim) {
    const traffic& load = sim.parameters();
    double rate = sim.graph().node_count() > 1 ? load.packet_rate : 0;
    if (!load.demands.empty()) rate = load.demands[sim.node()].sums.empty() ? 0 : load.demands[sim.node()].sums.back();
    if (rate > 1e-300) sim.schedule(sim.random().exponential(1 / rate), next_packet{});
  }

  void launch(pdes::node_id destination, auto& sim) {
    const packet made{sim.node(), destination, 0, sim.now()};
    sim.count("sent");
    if (destination == sim.node() || sim.parameters().quickest->leaving(sim.node())[destination] != routes::none)
      return handle(made, sim);
    sim.count("unroutable");
    if (sim.parameters().pings) begin_row(made, sim) << ",\n";
  }

  void forward(packet leaving, auto& sim) {
    const traffic& load = sim.parameters();
    const std::uint16_t place = load.quickest->leaving(sim.node())[leaving.destination];
    const graph::link way = sim.links()[place];
    port& queue = ports[place];
    const double seconds = load.pings ? 0 : 8.0 * load.packet_bytes / way->bits_per_second;
    const double wait = std::max(queue.free_at - sim.now(), 0.0);
    const std::uint64_t counts = sim.now() >= sim.warm_up() ? 1 : 0;
    if (wait > load.buffer * seconds) {
      queue.dropped += counts;
      return sim.count("dropped");
    }
    queue.free_at = sim.now() + wait + seconds;
    queue.busy_seconds += std::clamp(queue.free_at - sim.warm_up(), 0.0, seconds);
    queue.packets += counts;
    ++leaving.hops;
    sim.send_along(way, wait + seconds, leaving);
  }

  static std::ostream& begin_row(const packet& ping, auto& sim) {
    return sim.output() << pdes::cli::csv_cell(sim.graph()[ping.source].id) << ','
                        << pdes::cli::csv_cell(sim.graph()[ping.destination].id) << ',';
  }
};

using model = pdes::model<router>;

inline model make_model(const graph& map, traffic load) {
  load.quickest = std::make_shared<const routes>(map);
  double slowest = 1e300;
  for (std::size_t link = 0; link < map.link_count(); ++link)
    slowest = std::min(slowest, map.link_at(link)->bits_per_second);
  const double queueing = load.pings ? 0 : 8.0 * load.packet_bytes * std::min(load.buffer + 1, 100) / slowest;
  const double long_delay = std::max(2 * load.quickest->farthest(0) + queueing, 1e-9);
  model made(std::move(load));
  made.set_graph(map);
  made.add_nodes<router>();
  made.add_tally("delay", {.histogram = {60, 0, long_delay}, .quantiles = {0.5, 0.95, 0.99}});
  made.add_tally("hops");
  for (const char* const each : {"sent", "dropped", "unroutable"}) made.add_counter(each);
  return made;
}

}  // namespace network
