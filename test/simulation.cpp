#include <doctest/doctest.h>

#include <atomic>
#include <csignal>
#include <future>

#include "support/script.hpp"

namespace simulation_test {
namespace {

using namespace support;

TEST_SUITE("simulation") {
  TEST_CASE("no LPs, one LP, idle workers and running dry all end normally") {
    const answer none = perform_everywhere(wandering(0, 1), {.end = 10});
    CHECK(none.committed == 0);
    CHECK(none.stop_reason == "out_of_events");

    const answer one = perform_everywhere(wandering(1, 1), {.end = 10});
    CHECK(one.stop_reason == "end_time");
    CHECK(one.pending == 1);

    const answer dry = perform_everywhere({.start = [](actor&, stage& sim) { sim.schedule(3 + sim.id(), note{}); },
                                           .finish = [](const actor&, auto& sim) { sim.output() << sim.now(); }});
    CHECK(dry.stop_reason == "out_of_events");
    CHECK(dry.last_event_time == 4);
    CHECK(dry.output == "44");
  }

  TEST_CASE("the end time is exclusive") {
    const script ticking{.start = [](actor&, stage& sim) { sim.schedule(0, note{}); },
                         .on_note = [](actor&, note, stage& sim) { sim.schedule(1, note{}); }};
    CHECK(perform_everywhere(ticking, {.end = 3}).committed == 6);
    CHECK(perform_everywhere(ticking, {.end = 0}).committed == 0);
  }

  TEST_CASE("a run can pause to be read, and sums do not depend on the layout") {
    const script plot = wandering(100, 0.1);
    const auto inverse = [](const actor& each) { return 1 / (0.1 + static_cast<double>(each.value)); };
    auto straight = start_script(plot, {}, {});
    straight.run_until(10);
    const double halfway = straight.reduce<actor>(0.0, inverse);
    for (const layout& how : every_protocol()) {
      CAPTURE(how);
      auto simulation = start_script(plot, how, {.end = 20});
      simulation.run_until(4);
      simulation.run_until(10);
      CHECK(simulation.now() == 10);
      CHECK(simulation.reduce<actor>(0, inverse) == halfway);  // The integer 0 cuts nothing off.
      CHECK(simulation.at(actor_at(99)).seen == straight.at(actor_at(99)).seen);
      CHECK(simulation.run().digest == perform(plot, {}, {.end = 20}).said.digest);
      CHECK_CONTAINS(message_of([&] { simulation.run_until(30); }), "has finished");
      CHECK_CONTAINS(message_of([&] { static_cast<void>(simulation.at(actor_at(100))); }), "no support::actor[100]");
    }
  }

  TEST_CASE("a second stop before the end changes nothing, and one after it stops again") {
    const script plot{.lookahead = 3,
                      .start = [](actor&, stage& sim) { sim.schedule(1, note{}); },
                      .on_note =
                          [](actor&, note, stage& sim) {
                            if (sim.now() == 10 + 2 * sim.id() || sim.now() == 20) sim.stop();
                            sim.schedule(1, note{});
                          }};
    for (const layout& how : every_protocol()) {
      auto simulation = start_script(plot, how, {});
      for (const double expected : {13, 23, 50}) {
        simulation.run_until(50);
        CHECK(simulation.now() == expected);
      }
    }
  }

  TEST_CASE("stop takes effect one lookahead later, and the run can go on") {
    for (const double lookahead : {0.0, 2.5}) {
      const script plot{.actors = 6,
                        .lookahead = lookahead,
                        .start = [](actor&, stage& sim) { sim.schedule(1, note{}); },
                        .on_note =
                            [](actor&, note, stage& sim) {
                              if (sim.now() == 10 && sim.id() == 2) sim.stop();
                              sim.schedule(1, note{});
                            }};
      const answer got = perform_everywhere(plot);
      CHECK(got.stop_reason == "stopped");
      CHECK(got.committed == (lookahead == 0 ? 60 : 72));
      for (const layout& how : every_protocol(lookahead > 0)) {
        auto simulation = start_script(plot, how, {});
        simulation.run_until(100);
        CHECK(simulation.now() == 10 + lookahead);
        CHECK(simulation.run_until(20).committed == 6 * 19);
      }
    }
    script at_once = wandering(5, 0);
    at_once.start = [wander = at_once.start](actor& self, stage& sim) {
      sim.id() == 4 ? sim.stop() : wander(self, sim);
    };
    CHECK(perform_everywhere(at_once).committed == 0);
  }

  TEST_CASE("an interrupt pauses at a consistent cut") {
    const script plot = wandering(50, 0.1);
    for (const layout& how : every_protocol()) {
      CAPTURE(how);
      std::atomic<bool> interrupt = false;
      auto simulation = start_script(
          plot, how,
          {.on_progress = [&](const pdes::progress& now) { interrupt = now.time > 5; }, .interrupt = &interrupt});
      const pdes::result paused = simulation.run();
      CHECK(paused.stop_reason == pdes::stop_reason::interrupted);
      const double just_after = std::nextafter(paused.last_event_time, pdes::never<double>);
      CHECK(paused.digest == perform(plot, {}, {.end = just_after}).said.digest);
    }
  }

  TEST_CASE("simulations in one process share nothing, and install no signal handler") {
    const script plot = wandering(200, 0.1);
    const auto handler = std::signal(SIGINT, SIG_DFL);
    for (const layout& how : every_protocol()) {
      const auto play = [&](std::uint64_t seed) {
        const layout own = how.is_fixed ? how : changing_at_random(how, 0.1);  // A chooser serves one at a time.
        return perform(plot, own, {.end = 30, .seed = seed}).said;
      };
      const answer first = play(1);
      auto beside = std::async(std::launch::async, play, 2);
      CHECK(play(1) == first);
      const answer second = beside.get();
      CHECK(second == play(2));
      CHECK(second.digest != first.digest);
    }
    CHECK((std::signal(SIGINT, handler) == SIG_DFL));
  }

  TEST_CASE("impossible set-ups are refused before anything runs") {
    const auto refusal = [](const layout& how, const pdes::options& chosen) {
      return message_of<pdes::setup_error>([&] { perform(wandering(4, 0), how, chosen); });
    };
    CHECK_CONTAINS(refusal({"conservative", 2}, {}), "no lookahead");
    CHECK_CONTAINS(refusal({"optimistic", -1}, {}), "threads, not -1");
    CHECK_CONTAINS(refusal({}, {.end = std::nan("")}), "end time");
    CHECK_CONTAINS(refusal({}, {.zero_delay_limit = 1U << 30U}), "zero_delay_limit");
  }

  TEST_CASE("the result lists only the policies that ran") {
    const auto policies = [](const layout& how) { return perform(wandering(4, 1), how, {.end = 5}).run.policies; };
    CHECK(policies({}) == std::map<std::string, std::string>{{"queue", "buckets"}, {"sync", "sequential"}});
    CHECK_FALSE(policies({"conservative", 2}).contains("window"));
    CHECK(policies({"optimistic", 2}).size() == 9);
  }
}

}  // namespace
}  // namespace simulation_test
