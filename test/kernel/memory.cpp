#include <doctest/doctest.h>

#include "../support/child.hpp"
#include "../support/script.hpp"
#include "../support/standard_error.hpp"

namespace memory_test {
namespace {

using namespace support;

/// Actor 0 sends an item each time unit. Actor 1 takes far longer over each.
script pipeline(std::size_t item_bytes, std::size_t state_bytes) {
  const auto consume = [](actor& self, stage& sim) {
    sim.charge(20e-6);
    for (int work = 0; work < 100; ++work) self.seen = pdes::detail::mix(self.seen);
  };
  return {.start =
              [=](actor& self, stage& sim) {
                if (sim.id() == 1) return;
                self.ballast.resize(state_bytes);
                sim.schedule(1, note{});
              },
          .on_note =
              [=](actor& self, note, stage& sim) {
                if (sim.id() == 1) return consume(self, sim);
                sim.schedule(1, note{});
                item_bytes == 0 ? sim.send(actor_at(1), 1, note{}) : sim.send(actor_at(1), 1, blob(item_bytes));
              },
          .on_blob = [=](actor& self, const blob&, stage& sim) { consume(self, sim); }};
}

layout reckless(const pdes::cli::any_transport& transport) {
  return {"optimistic", 2, transport, {}, {}, pdes::window::none{}};
}

TEST_SUITE("kernel") {
  TEST_CASE("a budget changes no answer") {
    CHECK(perform_everywhere(pipeline(0, 0), {.end = 4000, .memory = 1 << 20}) ==
          perform(pipeline(0, 0), {}, {.end = 4000}).said);
  }

  // A sanitizer reserves terabytes, and hides the heap's size.
  TEST_CASE("a fast producer is throttled to fit under an address-space cap" * doctest::skip(sanitized)) {
    const pdes::transport::simulated cheap_events{.machine = {.event_seconds = 1e-8}};
    for (const auto& each : {std::tuple{pipeline(0, 0), 1e6, cheap_events},
                             {pipeline(1 << 16, 0), 6e3, cheap_events},
                             {pipeline(0, 1 << 16), 6e3, cheap_events}}) {
      const script& plot = std::get<0>(each);
      const double end = std::get<1>(each);
      const answer expected = perform(plot, {}, {.end = end}).said;
      const auto fits = [&](const layout& how, std::size_t budget) {
        return passes_under_cap(96 << 20,
                                [&] { return perform(plot, how, {.end = end, .memory = budget}).said == expected; });
      };
      CHECK(fits(reckless(pdes::transport::threads{}), 32 << 20));
      CHECK(fits(reckless(std::get<2>(each)), 32 << 20));
      CHECK_FALSE(fits(reckless(std::get<2>(each)), 0));
    }
  }

  TEST_CASE("a model that cannot fit fails with the figures") {
    const script breeding{.start = [](actor&, stage& sim) { sim.schedule(1, note{}); },
                          .on_note =
                              [](actor&, note, stage& sim) {
                                for (const auto to : pdes::all<actor>(sim))
                                  sim.send(to, 1 + sim.random().uniform(), note{});
                              }};
    for (const layout& how : every_protocol()) {
      CAPTURE(how);
      CHECK_CONTAINS(message_of<pdes::memory_error>([&] { perform(breeding, how, {.memory = 2 << 20}); }),
                     "MiB, more than the memory budget of 2.0 MiB");
    }
  }

  TEST_CASE("running out of address space is an error" * doctest::skip(sanitized)) {
    const auto breed = [](actor&, const blob& event, stage& sim) {
      for (int child = 0; child < 2; ++child) sim.schedule(1, event);
    };
    const script plot{.start = [](actor&, stage& sim) { sim.schedule(1, blob(1)); }, .on_blob = breed};
    for (const std::size_t mebibytes : {10, 17, 30}) {
      for (const layout& how : {layout{}, reckless(pdes::transport::threads{})}) {
        CHECK(passes_under_cap((mebibytes + 10 * (how.workers - 1)) << 20U, [&] {
          return contains(message_of([&] { start_script(plot, how, {}).run(); }), "out of memory");
        }));
      }
    }
  }

  TEST_CASE("a burst of ties takes little more than its events, and gives that back" * doctest::skip(sanitized)) {
    for (const int actors : {1, 1000}) {
      for (const double delay : {0, 5}) {
        const script plot{.actors = actors,
                          .start = [](actor&, stage& sim) { sim.schedule(1, note{1}); },
                          .on_note =
                              [=](actor&, note event, stage& sim) {
                                if (event.value == 0) return;
                                for (int left = sim.now() == 2 ? 1'400'000 / actors : 0; left > 0; --left)
                                  sim.schedule(delay, note{});
                                const double period = sim.now() < 2 ? 1 : actors / 1000.0;
                                sim.schedule(sim.now() == 2 ? 8 : period, event);
                              }};
        CAPTURE(actors);
        CAPTURE(delay);
        CHECK(passes_within(64 << 20, [&] {
          const std::size_t before = bytes_in_use(true);
          auto simulation = start_script(plot, {}, {.memory = 64 << 20});
          return simulation.run_until(1600).committed > 2'900'000 && bytes_in_use(true) < before + (16 << 20);
        }));
      }
    }
  }

  TEST_CASE("cancelled timers give up what they own" * doctest::skip(sanitized)) {
    for (const int actors : {1, 20'000}) {
      const script plot{.actors = actors,
                        .start = [](actor&, stage& sim) { sim.schedule(sim.id() == 0 ? 1 : 1e9, note{}); },
                        .on_note =
                            [](actor& self, note, stage& sim) {
                              sim.cancel(self.alarm);
                              self.alarm = sim.schedule(1e6, blob(64 << 10));
                              sim.schedule(1, note{});
                            }};
      CHECK(passes_within(32 << 20, [&] {
        return std::cmp_equal(perform(plot, {}, {.end = 2000, .memory = 32 << 20}).run.pending, actors + 1);
      }));
    }
  }

  TEST_CASE("a worker that is ahead waits for its output" * doctest::skip(sanitized)) {
    for (const double lookahead : {0.0, 1e9}) {
      const script plot{.lookahead = lookahead,
                        .start = [](actor&, stage& sim) { sim.schedule(1, note{}); },
                        .on_note =
                            [](actor&, note, stage& sim) {
                              if (sim.id() == 0) sim.charge(1e-4);
                              sim.output() << std::string(2000, 'x');
                              sim.schedule(1, note{});
                            }};
      CHECK(passes_within(32 << 20, [&] {
        const pdes::options chosen{.end = 5e4, .memory = 32 << 20, .output = nullptr};
        return start_script(plot, reckless(pdes::transport::simulated{}), chosen).run().committed == 99'998;
      }));
    }
  }

  TEST_CASE("state that outgrows the budget on the heap fails with the figures" * doctest::skip(sanitized)) {
    script plot = wandering(64, 0.5);
    plot.on_note = [wander = plot.on_note](actor& self, note event, stage& sim) {
      self.ballast = blob(self.ballast.size() + (16 << 10), 1);
      wander(self, event, sim);
    };
    for (const layout& how : {layout{}, reckless(pdes::transport::threads{}), reckless(rough_machine())}) {
      CAPTURE(how);
      CHECK(passes_within(32 << 20, [&] {
        return contains(message_of<pdes::memory_error>([&] { perform(plot, how, {.memory = 32 << 20}); }),
                        "MiB, more than the memory budget of 32.0 MiB");
      }));
    }
  }

  TEST_CASE("the output of finish is not held whole" * doctest::skip(sanitized)) {
    const script plot{.actors = 1000,
                      .finish = [](const actor&, auto& sim) { sim.output() << std::string(200'000, 'x'); }};
    CHECK(passes_within(16 << 20, [&] {
      auto simulation = start_script(plot, {}, {.memory = 16 << 20, .output = nullptr});
      return simulation.run().committed == 0;
    }));
  }

  TEST_CASE("a rare burst of large copies does not fail a run that fits" * doctest::skip(sanitized)) {
    const script plot{.actors = 2,
                      .lookahead = 0,
                      .start = [](actor&, stage& sim) { sim.schedule(1, note{1}); },
                      .on_note =
                          [](actor& self, note event, stage& sim) {
                            if (sim.id() == 0 && sim.now() == 1) sim.charge(1);
                            if (event.value == 5000) self.ballast.assign(1 << 20, 1);
                            if (event.value < 5300) sim.schedule(1, note{event.value + 1});
                          }};
    CHECK(passes_within(64 << 20, [&] {
      return perform(plot, reckless(pdes::transport::simulated{}), {.memory = 64 << 20}).run.committed == 10'600;
    }));
  }

  TEST_CASE("LPs move only if the budget has room for that" * doctest::skip(sanitized)) {
    script plot = wandering(2000, 1);
    plot.start = [wander = plot.start](actor& self, stage& sim) {
      self.ballast.assign(20'000, 1);
      if (sim.id() < 1000) sim.schedule(1, blob());
      wander(self, sim);
    };
    plot.on_blob = [](actor&, const blob& event, stage& sim) { sim.schedule(0.1, event); };
    const layout how{.sync = "conservative", .workers = 2, .balance = pdes::balance::greedy{}};
    const auto migrations = [&](std::size_t budget) {
      return start_script(plot, how, {.end = 5, .memory = budget, .balancing = {.every = 2}}).run().migrations;
    };
    CHECK(passes_within(256 << 20, [&] { return migrations(256 << 20) > 0; }));
    CHECK(passes_within(40 << 20, [&] {
      std::uint64_t moved = 1;
      return contains(standard_error_of([&] { moved = migrations(40 << 20); }), "no room to move") && moved == 0;
    }));
  }

  TEST_CASE("a model that fills its budget still runs many events in a round") {
    script plot = wandering(4000, 0);
    plot.start = [wander = plot.start](actor& self, stage& sim) {
      self.ballast.assign(8000, 1);
      wander(self, sim);
    };
    const layout how{"optimistic", 2, pdes::transport::simulated{}};
    CHECK(passes_in_child([&] {
      const pdes::result run = perform(plot, how, {.end = 5, .memory = 31 << 20}).run;
      return run.committed > 10 * run.gvt_rounds;
    }));
  }

  TEST_CASE("an event far ahead does not keep the history behind it") {
    // Actor 3 speculates at once to time 1e9, while actor 2 on the same worker gets work from actor 0.
    const script plot{.actors = 4,
                      .lookahead = 0,
                      .start =
                          [](actor&, stage& sim) {
                            if (sim.id() % 3 == 0) sim.schedule(sim.id() == 0 ? 1 : 1e9, note{});
                          },
                      .on_note =
                          [](actor&, note event, stage& sim) {
                            if (event.value == 0 && sim.id() == 0) sim.charge(1e-3);
                            if (sim.id() != 3 && event.value < 30'000)
                              sim.send(actor_at(2 - sim.id()), 1, note{event.value + 1});
                          }};
    std::uint64_t most_uncommitted = 0;
    const auto watch = [&](const pdes::progress& now) {
      most_uncommitted = std::max(most_uncommitted, now.executed - now.committed);
    };
    CHECK(perform(plot, reckless(pdes::transport::simulated{}), {.on_progress = watch}).said ==
          perform(plot, {}, {}).said);
    CHECK(most_uncommitted > 1000);
    CHECK(most_uncommitted < 5000);
  }
}

}  // namespace
}  // namespace memory_test
