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
