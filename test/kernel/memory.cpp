#include <doctest/doctest.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <fstream>

#include "../support/script.hpp"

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

/// Whether `action` returns true in a child process that may map only so many more bytes.
bool passes_under_cap(std::size_t bytes, const std::function<bool()>& action) {
  const pid_t child = fork();
  if (child == 0) {
    std::size_t pages = 0;
    std::ifstream("/proc/self/statm") >> pages;
    const rlimit cap{pages * getpagesize() + bytes, RLIM_INFINITY};
    try {
      _exit(setrlimit(RLIMIT_AS, &cap) == 0 && action() ? 0 : 1);
    } catch (...) {
      _exit(1);
    }
  }
  int status = -1;
  waitpid(child, &status, 0);
  return status == 0;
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
