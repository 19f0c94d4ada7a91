#include <doctest/doctest.h>

#include "../support/script.hpp"

namespace gvt_test {
namespace {

using namespace support;
using pdes::cli::any_gvt;

pdes::result on_slow_network(const any_gvt& algorithm, const pdes::cli::any_trigger& trigger) {
  const pdes::transport::simulated slow{
      .machine = {.workers_per_node = 1, .event_seconds = 5e-6, .between_nodes = {100e-6, 1e10}}};
  return perform(wandering(2000, 5), {"optimistic", 4, slow, algorithm, trigger, pdes::window::none{}}, {.end = 100})
      .run;
}

struct derived_algorithm : pdes::gvt::continuous {};
static_assert(pdes::detail::is_library_algorithm<pdes::gvt::continuous> &&
              !pdes::detail::is_library_algorithm<derived_algorithm>);

TEST_SUITE("gvt") {
  TEST_CASE("every algorithm serves conservative and optimistic runs on any number of workers") {
    const script plot = wandering(40, 0.2);
    const answer expected = perform(plot, {}, {.end = 15}).said;
    for (const std::string_view name : any_gvt::names) {
      for (const int workers : {1, 2, 3, 5, 6, 7, 8, 13, 50}) {
        for (const char* sync : {"conservative", "optimistic"}) {
          const layout how{sync, workers, rough_machine(workers), any_gvt::named(name)};
          CAPTURE(how);
          const performance got = perform(plot, how, {.end = 15});
          CHECK(got.said == expected);
          CHECK(got.run.policies.at("gvt") == name);
          CHECK(got.run.gvt_trials >= got.run.gvt_rounds);
        }
      }
    }
  }

  TEST_CASE("the less an algorithm halts, the less time is blocked") {
    const auto blocked = [](const any_gvt& algorithm) {
      return on_slow_network(algorithm, pdes::trigger::count(200)).blocked_seconds.mean;
    };
    const double asynchronous = blocked(pdes::gvt::async_reduction{});
    CHECK(asynchronous < 0.9 * blocked(pdes::gvt::synchronous{}));
    CHECK(blocked(pdes::gvt::continuous{}) < 0.3 * asynchronous);
    CHECK(blocked(pdes::gvt::butterfly{}) < 0.3 * asynchronous);
  }

  TEST_CASE("with nothing in transit, a composite round takes one reduction and a synchronous one two") {
    const script ticking{.actors = 4,
                         .start = [](actor&, stage& sim) { sim.schedule(1, note{}); },
                         .on_note = [](actor&, note, stage& sim) { sim.schedule(1, note{}); }};
    const auto seconds_a_round = [&](const any_gvt& algorithm) {
      const pdes::transport::simulated slow{
          .machine = {.workers_per_node = 1, .between_nodes = {1e-3, 1e10}, .jitter = 0}};
      const pdes::result run = perform(ticking, {"conservative", 2, slow, algorithm}, {.end = 500}).run;
      return run.virtual_seconds.value_or(0) / static_cast<double>(run.gvt_rounds) / 1e-3;
    };
    CHECK(seconds_a_round(pdes::gvt::composite{}) == doctest::Approx(1).epsilon(0.01));
    CHECK(seconds_a_round(pdes::gvt::synchronous{}) == doctest::Approx(2).epsilon(0.01));
  }

  TEST_CASE("under the leash, workers run on during an asynchronous reduction") {
    // A leash's worth of events takes about as long as the reduction.
    const pdes::result halting = on_slow_network(pdes::gvt::synchronous{}, pdes::trigger::leash(0.5));
    const pdes::result running = on_slow_network(pdes::gvt::async_reduction{}, pdes::trigger::leash(0.5));
    const double saved = halting.blocked_seconds.mean - running.blocked_seconds.mean;
    CHECK(saved / static_cast<double>(halting.gvt_rounds) > 150e-6);
    CHECK(running.gvt_rounds > 0.9 * static_cast<double>(halting.gvt_rounds));
  }
}

TEST_SUITE("trigger") {
  TEST_CASE("under a blocking algorithm, count and leash bound a round") {
    const pdes::result counted = on_slow_network(pdes::gvt::synchronous{}, pdes::trigger::count(100));
    CHECK(counted.gvt_rounds >= counted.executed / 400);
    CHECK(counted.gvt_rounds < counted.executed / 300);
    const pdes::result leashed = on_slow_network(pdes::gvt::synchronous{}, pdes::trigger::leash(2));
    CHECK(leashed.gvt_rounds >= 47);
    CHECK(leashed.gvt_rounds <= 53);
    CHECK(leashed.efficiency() == 1);  // The leash is shorter than the lookahead.
    CHECK(on_slow_network(pdes::gvt::synchronous{}, pdes::trigger::eager{}).gvt_rounds > 5 * counted.gvt_rounds);
  }

  TEST_CASE("under the others they halt no worker") {
    const pdes::result run = on_slow_network(pdes::gvt::continuous{}, pdes::trigger::count(1));
    CHECK(run.executed > 100 * run.gvt_rounds);
  }

  TEST_CASE("impossible settings are refused") {
    CHECK_THROWS_AS(pdes::trigger::count(0), pdes::setup_error);
    CHECK_THROWS_AS(pdes::trigger::leash(-1), pdes::setup_error);
    CHECK_THROWS_AS(pdes::window::fixed(std::nan("")), pdes::setup_error);
    CHECK_CONTAINS(message_of([] { any_gvt::named("x"); }), "continuous, synchronous, async-reduction, butterfly");
  }
}

}  // namespace
}  // namespace gvt_test
