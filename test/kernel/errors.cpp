#include <doctest/doctest.h>

#include <atomic>
#include <stdexcept>

#include "../support/script.hpp"

namespace error_test {
namespace {

using namespace support;

/// Actor 1 needs a key from the slow actor 0 by time 5, and so does this only in speculation.
void survives(const std::function<void(stage&)>& without_key) {
  std::atomic<int> mishaps = 0;
  const script plot{.start = [](actor&, stage& sim) { sim.schedule(sim.id() == 0 ? 1 : 5, note{sim.id()}); },
                    .on_note =
                        [&](actor& self, note event, stage& sim) {
                          sim.output() << event.value << ' ';
                          if (event.value == 0) sim.charge(1);
                          if (event.value == 0) sim.send(actor_at(1), 1, note{2});
                          if (event.value == 1) sim.send(actor_at(0), 1, note{3});
                          if (event.value == 1 && self.value++ == 0) {
                            ++mishaps;
                            without_key(sim);
                          }
                          self.value += event.value;
                        }};
  const answer got = perform_everywhere(plot);
  CHECK(got.output == "0 2 1 3 ");
  CHECK(got.stop_reason == "out_of_events");
  CHECK(mishaps > 0);
}

TEST_SUITE("kernel") {
  TEST_CASE("what happens only in speculation leaves no trace") {
    survives([](stage&) { throw std::logic_error("impossible"); });
    survives([](stage& sim) { sim.schedule(-1, note{}); });
    survives([](stage& sim) { sim.stop(); });
  }

  TEST_CASE("the first committed exception reaches the caller, after all earlier output") {
    script plot = wandering(16, 0.5);
    plot.on_note = [wander = plot.on_note](actor& self, note event, stage& sim) {
      sim.output() << sim.now() << '\n';
      if (sim.now() > 10) throw std::out_of_range("too late");
      wander(self, event, sim);
    };
    const answer expected = perform_everywhere(plot);
    CHECK(expected.output.starts_with(perform(plot, {}, {.end = 10}).said.output));

    for (const layout& how : every_protocol()) {
      auto simulation = start_script(plot, how, {.output = nullptr});
      try {
        simulation.run();
        FAIL("nothing was thrown");
      } catch (const pdes::lp_error& thrown) {
        CHECK(thrown.what() ==
              pdes::detail::concat("support::actor[", thrown.lp(), "] at time ", thrown.time(), ": too late"));
        CHECK_THROWS_AS(std::rethrow_if_nested(thrown), std::out_of_range);
      }
      CHECK_CONTAINS(message_of([&] { simulation.run(); }), "has failed");
    }
  }

  TEST_CASE("errors in start, in a factory and in finish are named too") {
    const auto fail = [](const actor&, auto& sim) {
      sim.output() << sim.id();
      if (sim.id() >= 3) throw std::runtime_error("no");
    };
    const answer started = perform_everywhere({.actors = 9, .start = fail});
    CHECK(started.error == "support::actor[3] at time 0: no");
    CHECK(started.output == "0123");
    CHECK(perform_everywhere({.actors = 9, .finish = fail}, {.end = 4}).error == "support::actor[3] at time 4: no");

    script_model model(script{});
    model.set_lookahead(1);
    model.add<actor>(4);
    model.add<actor>(4, [](std::size_t index) { return index < 2 ? actor() : throw std::runtime_error("no"); });
    for (const layout& how : every_protocol())
      CHECK(message_of([&] { start(model, how, {}); }) == "support::actor[6] at time 0: no");
  }

  TEST_CASE("a callback's own exception reaches the caller as it is, and any other as an error") {
    for (const layout& how : every_protocol()) {
      const auto give_up = [](const pdes::progress& /*now*/) { throw 7; };
      CHECK_THROWS_AS(perform(wandering(16, 0.5), how, {.on_progress = give_up}), int);
    }
    std::stringbuf full(std::ios::in);
    std::ostream throwing(&full);
    throwing.exceptions(std::ios::badbit);
    const script plot{.start = [](actor&, stage& sim) { sim.output() << "lost"; }};
    try {
      start_script(plot, {}, {.output = &throwing});
      FAIL("nothing was thrown");
    } catch (const pdes::error& thrown) {
      CHECK_THROWS_AS(std::rethrow_if_nested(thrown), std::ios::failure);
    }
  }

  TEST_CASE("output that cannot be written ends the run") {
    std::ostream broken(nullptr);
    script plot = wandering(4, 1);
    plot.on_note = [](actor&, note, stage& sim) { sim.output() << "lost"; };
    for (const layout& how : every_protocol()) {
      CHECK_CONTAINS(message_of([&] { start_script(plot, how, {.output = &broken}).run(); }), "could not be written");
    }
  }
}

}  // namespace
}  // namespace error_test
