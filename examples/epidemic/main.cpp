#include <cstdint>
#include <numeric>
#include <pdes/cli.hpp>

#include "epidemic.hpp"

namespace {

enum class structure : std::uint8_t { dense, sparse };

struct roll_call {
  std::int64_t people = 0, ever_infected = 0;  // With those on the road.
  std::uint64_t present = 0, checksum = 0;

  static roll_call of(const epidemic::location& place) {
    const std::int64_t people = std::accumulate(place.counted.begin(), place.counted.end(), std::int64_t{0});
    roll_call here{people, people - place.counted[epidemic::susceptible], 0, place.checksum};
    for (const epidemic::person& each : place.seats) {
      if (each.stage == epidemic::absent) continue;
      ++here.present;
      here.checksum = pdes::cli::checksum(here.checksum, each.id, each.stage + 0, each.changes);
    }
    return here;
  }

  friend roll_call operator+(const roll_call& a, const roll_call& b) {
    return {a.people + b.people, a.ever_infected + b.ever_infected, a.present + b.present,
            pdes::cli::checksum(a.checksum, b.checksum)};
  }
};

void measure(const pdes::simulation<epidemic::model>& simulation, pdes::cli::model_results& found) {
  const roll_call all = simulation.reduce<epidemic::location>(roll_call(), &roll_call::of);
  const epidemic::recorder& curve = simulation.at(pdes::address<epidemic::recorder>(0));
  found.add("people", all.people);
  found.add("people_in_locations", all.present);
  found.add("ever_infected", all.ever_infected);
  found.add_ratio("final_size", all.ever_infected, all.people);
  found.add("peak_infectious", curve.peak);
  found.add("peak_hour", curve.peak_hour);
  found.add_checksum(all.checksum);
}

}  // namespace

int main(int argc, char** argv) {
  using namespace pdes;
  cli::program<cli::any_sync, one_of<queue::buckets>, one_of<recovery::reverse, recovery::checked>> program(
      "epidemic", "An outbreak among people who travel. It writes the epidemic curve as CSV. Times are in hours.");
  epidemic::world all;
  structure preset = structure::dense;
  program.choice("--preset", preset, {"10x1000", "100x100"}, "Locations in a region, by people in a location", [&] {
    all.locations = preset == structure::dense ? 10 : 100;
    all.people = 10'000 / all.locations;
  });
  program.flag("--full", "1,008 regions: one for each core of the paper's smallest run", [&] { all.regions = 1008; });
  program.number("--regions", all.regions, "Regions", 1);
  program.number("--locations", all.locations, "Locations in a region", 1);
  program.number("--people", all.people, "People in a location, at the start", 1);
  program.number("--infected", all.seeds, "Infectious people in the first location, at the start");
  program.number("--hours", all.hours, "The length of the run", 0, 1'000'000'000);
  program.number("--r0", all.illness.r0, "The basic reproduction number", 1e-6, 1000);
  program.number("--latent-time", all.illness.latent_hours, "Mean time from exposure to infectiousness", 0, 1e6);
  program.number("--infectious-time", all.illness.infectious_hours, "Mean time of infectiousness", 1e-3, 1e6);
  program.number("--asymptomatic", all.illness.asymptomatic_share, "The share of cases with no symptoms", 0, 1);
  program.number("--mean-stay", all.mean_stay, "Mean time in a location", 1e-3, 1e12);
  program.number("--lookahead", all.least_trip, "The shortest trip, and half the mean", 0, 1e6);
  program.number("--far-trips", all.far_trips, "The share of trips to another region", 0, 1);
  program.number("--reach", all.reach, "How many regions away a trip can go", 1);
  program.model_output_file("--curve", "Gets the people in each stage, hour by hour [standard output]");

  return program.main(argc, argv, [&] {
    const double people = 1.0 * all.regions * all.locations * all.people;
    if (people > UINT32_MAX)
      throw cli::usage_error("--regions, --locations and --people give more than 4,294,967,295 people");
    if (all.regions == 1 && (program.given("--far-trips") || program.given("--reach")))
      throw cli::usage_error("--far-trips and --reach need two --regions or more");
    if (all.seeds > all.people) throw cli::usage_error("--infected cannot be more than --people");
    program.require_memory(80 * people, "--regions, --locations and --people");
    program.run(epidemic::make_model(all), never<double>, measure);
  });
}
