// What only a large number of ranks, or their own outputs, bring into play.
#include <doctest/doctest.h>

#include <fstream>
#include <pdes/analysis/rank_output.hpp>

#include "../support/folder.hpp"
#include "../support/ranks.hpp"
#include "../support/script.hpp"

namespace many_ranks_test {
namespace {

using namespace support;

/// Writes in events, and at the end. The LP `failing` then throws.
script talkative(pdes::lp_id failing) {
  script plot = wandering(60, 0.5);
  plot.on_note = [hop = plot.on_note](actor& self, note event, stage& sim) {
    sim.output() << sim.id() << " at " << sim.now() << '\n';
    hop(self, event, sim);
  };
  plot.finish = [failing](const actor& self, auto& sim) {
    sim.output() << sim.id() << " ends with " << self.value << '\n';
    if (sim.id() == failing) throw std::runtime_error("enough");
  };
  return plot;
}

void run_with_a_change(const script& plot, const layout& how, const pdes::options& chosen) {
  auto simulation = start_script(plot, how, chosen);
  simulation.run_until(5);
  simulation.change(pdes::address_range<actor>(10, 40), [](actor&, stage& sim) {
    sim.output() << sim.id() << " is changed\n";
    sim.send(actor_at(59 - sim.id()), 1, note{3});
  });
  static_cast<void>(message_of<pdes::lp_error>([&] { simulation.run(); }));
}

TEST_SUITE("scale") {
  TEST_CASE("ranks that know only their own LPs and those that have moved give the sequential answer") {
    const script plot = wandering(700, 0.5);
    const answer expected = perform(plot, {}, {.end = 6}).said;
    on_patient_loopback(37, [&](const rank& me) {
      for (const any_placement& placement : {any_placement(), any_placement(pdes::placement::round_robin())}) {
        const layout how{.sync = "optimistic",
                         .transport = me.transport(),
                         .balance = pdes::balance::gossip_locality(),
                         .placement = placement};
        const performance got = perform(plot, how, {.end = 6, .balancing = {pdes::load_metric::committed, 0, 2.5}});
        CHECK(got.said == expected);
        CHECK(got.run.migrations > 0);
      }
    });
  }

  TEST_CASE("a fold keeps its bits and its exceptions, wherever the LPs lie") {
    const auto inverse = [](const actor& each) { return 1 / (0.1 + static_cast<double>(each.value)); };
    const auto negative = [](const actor& each) { return static_cast<int>(-each.value); };
    const auto picky = [](double sum, double more) { return more > 0.2 ? sum : throw std::domain_error("small"); };
    for (const int actors : {0, 3, 1000}) {
      const script plot{.actors = actors, .start = [](actor& self, stage& sim) { self.value = 3 * sim.id(); }};
      const auto alone = start_script(plot, {}, {});
      on_ranks({5}, [&](const rank& me) {
        for (const any_placement& placement : {any_placement(), any_placement(pdes::placement::round_robin())}) {
          const layout how{.sync = "optimistic",
                           .workers = 1 + static_cast<int>(me.index % 2),
                           .transport = me.transport(),
                           .placement = placement};
          const auto spread = start_script(plot, how, {});
          CHECK(spread.reduce<actor>(0.5, inverse) == alone.reduce<actor>(0.5, inverse));
          CHECK(spread.reduce<actor>(std::int64_t{7}, negative) == alone.reduce<actor>(std::int64_t{7}, negative));
          CHECK(spread.reduce<actor>(std::uint64_t{1}, negative, pdes::pure_function{pdes::cli::checksum<int>}) ==
                alone.reduce<actor>(std::uint64_t{1}, negative, pdes::cli::checksum<int>));
          static thread_local int seen = 0;
          seen = 0;
          const auto count = [](int, int) { return ++seen; };
          static_cast<void>(spread.reduce<actor>(0, negative, count));
          CHECK(std::exchange(seen, 0) == actors);
          static_cast<void>(spread.reduce<actor>(0, negative, pdes::pure_function{count}));
          CHECK(seen <= (actors / 7 + 1) * how.workers);
          if (actors > 0)
            CHECK_THROWS_AS(static_cast<void>(spread.reduce<actor>(0.0, inverse, pdes::pure_function{picky})),
                            std::domain_error);
        }
      });
    }
  }

  TEST_CASE("the ranks' own outputs merge into the sequential one, up to an error or the end of a file") {
    const folder here;
    const auto merge = [&](std::ostringstream& into) {
      return message_of([&] { pdes::analysis::merge_output(here.path(), into); });
    };
    std::ostringstream expected;
    for (const pdes::lp_id failing : {25, 99}) {
      expected.str("");
      run_with_a_change(talkative(failing), {}, {.end = 10, .output = &expected});
      on_patient_loopback(3, [&](const rank& me) {
        std::ofstream own(pdes::analysis::rank_output_file(here.path(), me.index), std::ios::binary);
        run_with_a_change(talkative(failing), {"optimistic", 2, me.transport()}, {.end = 10, .rank_output = &own});
      });
      std::ostringstream merged;
      CHECK(merge(merged) == "(nothing was thrown)");
      CHECK(merged.str() == expected.str());
    }

    const std::string whole = here.read("output.1");
    for (std::size_t size = 0; size < whole.size(); size += 1 + size / 3) {
      here.write("output.1", whole.substr(0, size));
      std::ostringstream part;
      CHECK_CONTAINS(merge(part), "output.1: ends too soon");
      CHECK(expected.str().starts_with(part.str()));
      CHECK((size < whole.size() / 2 || part.str().size() > expected.str().size() / 3));
    }
    std::ostringstream none;
    here.write("output.1", here.read("output.2"));
    CHECK_CONTAINS(merge(none), "output.1: is the output of rank 2 of 3");
    here.write("output.1", whole.substr(0, 19) + "another!" + whole.substr(27));
    CHECK_CONTAINS(merge(none), "output.1: is from another run");
    here.write("output.1", "0 at 1\n");
    CHECK_CONTAINS(merge(none), "output.1: is not a rank's output");
    std::filesystem::remove(here.path() / "output.1");
    CHECK_CONTAINS(merge(none), "output.1: cannot be read");
    CHECK(none.str().empty());
  }

  TEST_CASE("a rank's output is whole while the caller has control, and not while the simulation runs") {
    const folder here;
    std::ofstream own(pdes::analysis::rank_output_file(here.path(), 0), std::ios::binary);
    const auto merge = [&] {
      std::ostringstream merged;
      return message_of([&] { pdes::analysis::merge_output(here.path(), merged); });
    };
    int rounds = 0;
    const auto look = [&](const pdes::progress&) {
      ++rounds;
      CHECK_CONTAINS(merge(), "ends too soon");
    };
    const script plot = talkative(99);
    auto simulation = start_script(plot, {"conservative", 2}, {.end = 10, .on_progress = look, .rank_output = &own});
    for (const double until : {3, 6}) {
      simulation.run_until(until);
      CHECK(merge() == "(nothing was thrown)");
    }
    CHECK(rounds > 2);
  }
}

}  // namespace
}  // namespace many_ranks_test
