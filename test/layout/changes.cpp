#include <doctest/doctest.h>

#include <numeric>

#include "../support/script.hpp"

namespace layout_changes_test {
namespace {

using namespace support;

/// Wants one layout, from the first GVT round on.
struct one_wish final : pdes::detail::layout_chooser {
  explicit one_wish(pdes::detail::layout how) : wanted(how) {}

  [[nodiscard]] double period_seconds() const override { return 0; }
  std::optional<pdes::detail::layout> review(const pdes::detail::run_period& /*last*/) override { return wanted; }
  void on_change(double /*seconds*/) override { wanted.reset(); }

  std::optional<pdes::detail::layout> wanted;
};

layout wishing(layout how, pdes::detail::layout wanted) {
  how.is_fixed = false;
  how.chooser = {std::make_shared<one_wish>(wanted)};
  return how;
}

TEST_SUITE("layout") {
  TEST_CASE("one worker is the sequential loop, with no rounds and nothing undone") {
    auto simulation = start_script(wandering(40, 0), wishing({"optimistic", 3}, {1}), {});
    const pdes::result early = simulation.run_until(10);
    const pdes::result late = simulation.run_until(500);
    CHECK(late.active_workers == 1);
    CHECK(late.workers == 3);
    CHECK(late.layout_changes == 1);
    CHECK(late.sequential_seconds > 0);
    CHECK(late.gvt_rounds == early.gvt_rounds);
    CHECK(late.regional_events == early.regional_events);
    CHECK(late.executed - early.executed == late.committed - early.committed);
    CHECK(late.digest == perform(wandering(40, 0), {}, {.end = 500}).run.digest);
    CHECK_CONTAINS((std::ostringstream() << late).str(), "1 change, 1 of 3 workers at the end");
  }

  TEST_CASE("the option, a placement and a balancer each keep the layout") {
    const auto changes = [](auto change) {
      layout how = wishing({"optimistic", 2}, {1});
      change(how);
      return perform(wandering(8, 1), how, {.end = 50}).run.layout_changes;
    };
    CHECK(changes([](layout&) {}) == 1);
    CHECK(changes([](layout& how) { how.is_fixed = true; }) == 0);
    CHECK(changes([](layout& how) { how.placement = pdes::placement::round_robin(); }) == 0);
    CHECK(changes([](layout& how) { how.balance = pdes::balance::greedy(); }) == 0);
    CHECK(changes([](layout& how) { how.sync = "null-message"; }) == 1);
    CHECK(changes([](layout& how) { how.sync = "own"; }) == 0);
  }

  TEST_CASE("no LP moves in memory, and a tile may hold several") {
    auto simulation =
        start_script(wandering(5000, 0.1), changing_at_random({"optimistic", 4, rough_machine()}, 0.3), {});
    const actor* const before = &simulation.at(actor_at(4999));
    const pdes::result run = simulation.run_until(4);
    CHECK(run.layout_changes > 3);
    CHECK(&simulation.at(actor_at(4999)) == before);
    CHECK(run.digest == perform(wandering(5000, 0.1), {}, {.end = 4}).run.digest);
  }

  TEST_CASE("a load graph can be recorded after the layout has changed") {
    auto simulation = start_script(wandering(20, 1), wishing({"optimistic", 3}, {1}),
                                   {.balancing = {.load = pdes::load_metric::committed}});
    const std::uint64_t before = simulation.run_until(20).committed;
    const pdes::weighted_graph graph = simulation.load_graph_until(60);
    CHECK(std::accumulate(graph.weights.begin(), graph.weights.end(), 0.0) ==
          simulation.last_result().committed - before);
    CHECK(simulation.run_until(70).active_workers == 1);
  }

  TEST_CASE("the result names a lack of parallelism") {
    script plot = wandering(2, 0);
    plot.start = [](actor& /*self*/, stage& sim) {
      if (sim.id() == 0) sim.schedule(1, note{});
    };
    const pdes::result run = perform(plot, {"optimistic", 2, rough_machine()}, {.end = 200}).run;
    CHECK(run.bottleneck.cause == pdes::bottleneck::kind::no_parallelism);
    CHECK_CONTAINS((std::ostringstream() << run).str(), "\nlimited by  no parallelism");
  }
}

}  // namespace
}  // namespace layout_changes_test
