// Listings of the manual, on statistics, studies and driving a run.
#include <algorithm>
#include <cstdint>
#include <pdes/analysis/experiment.hpp>
#include <pdes/pdes.hpp>

#include "support/layouts.hpp"

namespace manual_statistics {
namespace {

// [statistics]
struct arrival {};
struct departure {};

struct desk {
  using events = pdes::events<arrival, departure>;
  using parameters = double;  // The rate of arrivals.
  double free_at = 0;

  static void start(auto& sim) { sim.schedule(sim.random().exponential(1 / sim.parameters()), arrival{}); }

  void handle(const arrival& /*event*/, auto& sim) {
    start(sim);
    const double wait = std::max(free_at - sim.now(), 0.0);
    if (wait > 30) return sim.count("gave_up");
    sim.record("wait", wait);
    sim.change("present", +1);
    free_at = sim.now() + wait + sim.random().exponential(1);
    sim.schedule_at(free_at, departure{});
  }

  static void handle(const departure& /*event*/, auto& sim) { sim.change("present", -1); }
};

pdes::model<desk> make_office(double rate) {
  pdes::model<desk> office(rate);
  office.add<desk>(4);
  office.add_counter("gave_up");
  office.add_tally("wait", {.histogram = {30, 0, 30}, .quantiles = {0.5, 0.99}});
  office.add_level<desk>("present", {.series = 100});  // For each desk too.
  office.set_warm_up(200);
  return office;
}
// [end]

TEST_SUITE("simulation") {
  TEST_CASE("the manual's statistics and experiment") {
    // [experiment]
    const pdes::analysis::experiment plan{.replications = 10, .sweeps = {{"rate", {0.25, 0.5}}}};
    const auto found = pdes::analysis::run_experiment(plan, [](const pdes::analysis::replication& run) {
      return pdes::run<pdes::sync::sequential>(make_office(run.number("rate")), run.options(5000));
    });
    const auto [mean, low, high, replications] = found.points[1]["wait.mean"];
    // [end]
    CHECK((low < 1 && 1 < high && replications == 10));
    CHECK(found.points[1]["present[3].mean"].mean == doctest::Approx(0.5 * (mean + 1)).epsilon(0.05));  // Little's law.
  }

  TEST_CASE("the manual's controller") {
    // [drive]
    pdes::simulation office(make_office(0.5), {}, pdes::sync::sequential{});
    office.run_until(480);
    office.change(pdes::address<desk>(0), [](desk& first) { first.free_at = 540; });  // It closes for an hour.
    office.send(pdes::address<desk>(1), 0, arrival{});  // That starts a second stream of arrivals.
    office.run_until(540);
    // [end]
    CHECK(office.statistics()["gave_up"].sum > 5);
  }
}

}  // namespace
}  // namespace manual_statistics
