#include <algorithm>
#include <cstdint>
#include <pdes/cli.hpp>
#include <sstream>
#include <string>
#include <vector>

#include "island.gml.hpp"
#include "loads.hpp"
#include "network.hpp"

namespace {

void measure(const pdes::simulation<network::model>& ended, const network::graph& map,
             const std::vector<network::link_load>& loads, pdes::cli::model_results& found) {
  const pdes::model_statistics& all = ended.last_result().model_statistics;
  double sum = 0;
  double greatest = 0;
  std::uint64_t checksum =
      ended.reduce<network::router>(std::uint64_t{0}, &network::router::checksum, pdes::cli::combine_checksums);
  for (const network::link_load& each : loads) {
    sum += each.load;
    greatest = std::max(greatest, each.load);
    checksum = pdes::cli::checksum(checksum, each.packets, each.dropped, each.load);
  }
  found.add("nodes", map.node_count());
  found.add("links", map.link_count());
  found.add_ratio("loss", all["dropped"].sum, all["dropped"].sum + static_cast<double>(all["delay"].count));
  found.add_ratio("mean_load", sum, loads.size());
  found.add("greatest_load", greatest);
  found.add_checksum(checksum);
  found.add_map(network::map_of(loads, map));
}

void refuse_idle_flags(const pdes::cli::command_line& program) {
  const auto refuse_with = [&](const std::string& flag, const std::vector<std::string>& others) {
    for (const std::string& other : others) {
      if (program.given(flag) && program.given(other))
        throw pdes::cli::usage_error("give " + flag + " or " + other + ", not both");
    }
  };
  refuse_with("--ping", {"--demands", "--packet-rate", "--packet-bytes", "--buffer", "--link-rate"});
  refuse_with("--demands", {"--packet-rate"});
  if (program.given("--demand-scale") && !program.given("--demands"))
    throw pdes::cli::usage_error("--demand-scale needs --demands");
}

}  // namespace

int main(int argc, char** argv) {
  namespace cli = pdes::cli;
  cli::program<> program("network",
                         "Packets on a network from a file, for one second. A km of link takes 5 microseconds.");
  std::string path;
  std::string demands_path;
  std::string loads_path;
  std::string decimal_mark = "auto";
  pdes::input::graph_options how{.latency = "dist"};
  network::defaults usual;
  network::traffic load;
  double demand_scale = 1;
  program.input_file("topology", path, "An edge list, CSV, GML, GraphML or node-link JSON [a built-in island]");
  program.option("--length-field", "NAME", "The field of a link that has its km [dist]",
                 [&](const std::string& text) { how.latency = text; });
  program.option("--default-km", "X", "The length of a link with neither that field nor coordinates",
                 [&](const std::string& text) {
                   usual.km = cli::cell_number(text);
                   if (!(usual.km >= 0 && usual.km < 1e15))
                     throw cli::usage_error("--default-km must be a number from 0 to 1e15, not '" + text + "'");
                 });
  program.flag("--directed", "Each link leads only from its source to its target", [&] { how.directed = true; });
  program.choice("--decimal-mark", decimal_mark, {"auto", "point", "comma"}, "Of the numbers in the files");
  program.number("--link-rate", usual.bits_per_second, "Bits a second, of a link with no field rate", 1, 1e18);
  program.number("--buffer", load.buffer, "The packets that may wait for a link", 0, 1'000'000'000);
  program.number("--packet-bytes", load.packet_bytes, "The size of a packet", 1, 1'000'000'000);
  program.number("--packet-rate", load.packet_rate, "Packets a second from each node, to all others alike", 0, 1e12);
  program.input_file("--demands", demands_path, "In place of that: rows with a source, a target and packets a second");
  program.number("--demand-scale", demand_scale, "Multiplies the demands", 0, 1e12);
  program.output_file("--loads", loads_path, "Gets each link's packets, drops and load in each direction, as CSV");
  program.model_output_file("--ping",
                            "Sends only an empty packet between each pair, and gets their hops and seconds as CSV");

  return program.main(argc, argv, [&] {
    refuse_idle_flags(program);
    if (decimal_mark != "auto") how.decimal_mark = decimal_mark == "point" ? '.' : ',';
    std::istringstream island(island_gml);
    const network::topology net = path.empty()
                                      ? network::read_topology({island, "island.gml"}, "island.gml", how, usual)
                                      : network::read_topology(path, path, how, usual);
    load.pings = program.given("--ping");
    const auto nodes = static_cast<double>(net.graph.node_count());
    program.require_memory(nodes * nodes * (load.pings ? 80 : 2),
                           load.pings ? "--ping on so many nodes" : "the routes of so many nodes");
    if (!demands_path.empty())
      load.demands = network::read_demands(demands_path, net.names, demand_scale, how.decimal_mark);
    program.run(network::make_model(net.graph, load), load.pings ? pdes::never<double> : 1,
                [&](const pdes::simulation<network::model>& ended, cli::model_results& found) {
                  const std::vector<network::link_load> loads = network::loads_of(ended, net.graph);
                  measure(ended, net.graph, loads, found);
                  if (!loads_path.empty()) program.write_output(loads_path, network::csv_of(loads, net.graph));
                });
  });
}
