#include <cstdint>
#include <pdes/cli.hpp>

#include "traffic.hpp"

namespace {

enum class rush : std::uint8_t { base, dest, src, route };

void measure(const pdes::simulation<traffic::model>& simulation, pdes::cli::model_results& found) {
  using traffic::intersection;
  const traffic::trips all = simulation.reduce<intersection>(traffic::trips(), &intersection::ended);
  found.add("cars", simulation.reduce<intersection>(std::uint64_t{0}, &intersection::cars_at_start));
  found.add("cars_arrived", all.count);
  found.add_ratio("mean_distance", all.distance, all.count);
  found.add_ratio("mean_blocks_driven", all.blocks, all.count);
  found.add_ratio("mean_travel_time", all.time, all.count);
  found.add_ratio("mean_waiting_time", all.waited, all.count);
  found.add("longest_travel_time", all.longest);
  const auto final_state = [](const intersection& each) {
    std::uint64_t sum = each.checksum;
    for (const double time : each.lane_clears) sum = pdes::cli::checksum(sum, time);
    for (const double time : each.road_clears) sum = pdes::cli::checksum(sum, time);
    return sum;
  };
  found.add_checksum(simulation.reduce<intersection>(std::uint64_t{0}, final_state, pdes::cli::combine_checksums));
}

}  // namespace

int main(int argc, char** argv) {
  using namespace pdes;
  cli::program<cli::any_sync, one_of<queue::buckets>, one_of<recovery::reverse, recovery::copy, recovery::checked>>
      program("traffic", "Cars cross a grid of intersections, until all have arrived. Times are in seconds.");
  traffic::city town;
  rush preset = rush::base;
  program.choice("--preset", preset, {"base", "dest", "src", "route"}, "A configuration of the paper", [&] {
    town.from_corner = preset == rush::src || preset == rush::route ? 0.1 : 0;
    town.to_corner = preset == rush::dest || preset == rush::route ? 0.25 : 0;
  });
  program.flag("--full", "The paper's 256 by 256 intersections and 1,048,576 cars", [&] {
    town.side = 256;
    town.cars = 1U << 20U;
  });
  program.number("--side", town.side, "Intersections along a side", 1, 65'535);
  program.number("--cars", town.cars, "Cars");
  program.number("--from-corner", town.from_corner, "The share that start in the top left district", 0, 1);
  program.number("--to-corner", town.to_corner, "The share that drive to the bottom right district", 0, 1);
  program.number("--release-time", town.release, "Cars set out over this time", 0, 1e9);
  program.number("--drive-time", town.drive, "Along a block; the lookahead", 0, 1e9);
  program.number("--lane-change-time", town.lane_change, "To reach the lane for a turn", 0, 1e9);
  program.number("--headway", town.headway, "Between cars that leave a lane or enter a road", 0, 1e9);

  return program.main(argc, argv, [&] {
    program.require_memory(250.0 * town.side * town.side + 64.0 * town.cars, "--side and --cars");
    program.run(traffic::make_model(town, program.seed()), never<double>, measure);
  });
}
