#include <algorithm>
#include <cmath>
#include <cstdint>
#include <pdes/cli.hpp>

#include "endpoints.hpp"
#include "network.hpp"
#include "router.hpp"

namespace dragonfly {
namespace {

using model = pdes::tick_model<router, terminal, process>;

model make_model(const network& net) {
  model made(net);
  made.add<router>(net.routers());
  made.add<terminal>(net.terminals());
  made.add<process>(net.terminals());
  made.set_lookahead(*std::min_element(net.latency.begin(), net.latency.end()));
  const auto duration = static_cast<double>(net.duration);
  const auto longest_link =
      static_cast<double>(net.packet_time + *std::max_element(net.latency.begin(), net.latency.end()));
  made.add_tally("latency", {.histogram = {80, 0, 16 * longest_link},
                             .quantiles = {0.5, 0.99},
                             .series = std::ceil(duration / 100),
                             .series_until = 10 * duration});
  return made;
}

void measure(const network& net, const pdes::simulation<model>& simulation, pdes::cli::model_results& found) {
  const deliveries all = simulation.reduce<terminal>(deliveries(), &terminal::got);
  const auto messages = simulation.reduce<process>(std::uint64_t{0}, &process::sent);
  found.add("routers", net.routers());
  found.add("terminals", net.terminals());
  found.add("messages_sent", messages);
  found.add("messages_received", simulation.reduce<process>(std::uint64_t{0}, &process::received));
  found.add("packets_sent", messages * net.message_packets);
  found.add("packets_delivered", all.packets);
  found.add_ratio("mean_latency", all.latency, all.packets);
  found.add("longest_latency", all.longest);
  found.add_ratio("mean_local_hops", all.local_hops, all.packets);
  found.add_ratio("mean_global_hops", all.global_hops, all.packets);
  const bool is_cut_short = simulation.last_result().pending > 0 && simulation.now() < net.duration;
  const pdes::ticks measured_time =
      std::max<pdes::ticks>((is_cut_short ? simulation.now() : net.duration) - net.duration / 2, 0);
  found.add_ratio("throughput", all.measured * net.packet_time, static_cast<double>(measured_time) * net.terminals());

  constexpr auto extend = pdes::cli::combine_checksums;
  std::uint64_t checksum = simulation.reduce<router>(std::uint64_t{0}, &router::checksum, extend);
  checksum = simulation.reduce<terminal>(checksum, &terminal::checksum, extend);
  found.add_checksum(simulation.reduce<process>(checksum, &process::checksum, extend));
}

}  // namespace
}  // namespace dragonfly

int main(int argc, char** argv) {
  using namespace dragonfly;
  pdes::cli::program<> program("dragonfly",
                               "A dragonfly interconnect, until every packet has arrived. Times are in nanoseconds.");
  network net;
  program.choice("--preset", net.pattern, {"uniform", "worst", "transpose", "neighbor"}, "The traffic pattern");
  program.flag("--full", "The paper's 6,936 routers and 83,232 terminals", [&] {
    net.routers_per_group = 24;
    net.terminals_per_router = net.globals_per_router = 12;
  });
  program.number("--routers-per-group", net.routers_per_group, "Routers in a group", 1, 128);
  program.number("--terminals-per-router", net.terminals_per_router, "Terminals on a router, each with a process", 1,
                 128);
  program.number("--globals-per-router", net.globals_per_router, "Links from a router to other groups", 1, 128);
  program.choice("--routing", net.routing, {"minimal", "adaptive"}, "Routing");
  program.number("--injection", net.injection, "What a process offers, as a share of a link's bandwidth", 1e-9, 1);
  program.number("--message-packets", net.message_packets, "Packets in a message", 1);
  program.number("--duration", net.duration, "How long the processes send", 1, 1'000'000'000'000'000);
  program.number("--packet-time", net.packet_time, "To put a packet on a link", 1, 1'000'000'000);
  for (const auto& [name, kind] :
       {std::pair{"--terminal", terminal_link}, {"--local", local_link}, {"--global", global_link}}) {
    program.number(name + std::string("-latency"), net.latency[kind], "Of such a link", 0, 1'000'000'000);
    program.number(name + std::string("-buffer"), net.buffer[kind], "Packets for each of its virtual channels", 1);
  }

  return program.main(argc, argv, [&] {
    if (net.pattern == pattern::neighbor && net.terminals_per_router < 2)
      throw pdes::cli::usage_error("--preset neighbor needs two --terminals-per-router or more");
    program.require_memory(250.0 * net.terminals() + 44.0 * net.routers() * net.ports(), "the routers and terminals");
    program.run(make_model(net), pdes::never<pdes::ticks>,
                [&](const auto& simulation, auto& found) { measure(net, simulation, found); });
  });
}
