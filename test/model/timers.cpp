#include <doctest/doctest.h>

#include "../support/script.hpp"

namespace timer_test {
namespace {

using namespace support;

void announce(note event, stage& sim) { sim.output() << event.value << '@' << sim.now() << ' '; }

TEST_SUITE("model") {
  TEST_CASE("a cancelled timer never fires, and cancelling again or too late is harmless") {
    const script plot{.actors = 1,
                      .start =
                          [](actor& self, stage& sim) {
                            sim.cancel(self.alarm);
                            sim.schedule(1, note{1});
                            self.alarm = sim.schedule(1, note{-1});
                            sim.cancel(sim.schedule(100, note{-2}));
                          },
                      .on_note =
                          [](actor& self, note event, stage& sim) {
                            announce(event, sim);
                            sim.cancel(self.alarm);
                            sim.cancel(self.alarm);
                            if (event.value < 3) self.alarm = sim.schedule(1, note{event.value + 1});
                          }};
    const answer got = perform_everywhere(plot, {.end = 50});
    CHECK(got.output == "1@1 2@2 3@3 ");
    CHECK(got.pending == 0);
    CHECK(got.stop_reason == "out_of_events");
  }

  TEST_CASE("a cancellation rolls back") {
    // Actor 1 cancels its timer at time 5, unless actor 0, which is slow, has told it not to.
    const script plot{.start =
                          [](actor& self, stage& sim) {
                            sim.schedule(sim.id() == 0 ? 1 : 5, note{sim.id()});
                            if (sim.id() == 1) self.alarm = sim.schedule(10, note{3});
                          },
                      .on_note =
                          [](actor& self, note event, stage& sim) {
                            announce(event, sim);
                            if (event.value == 0) sim.charge(1);
                            if (event.value == 0) sim.send(actor_at(1), 1, note{2});
                            if (event.value == 1 && self.value == 0) sim.cancel(self.alarm);
                            self.value = event.value;
                          }};
    CHECK(perform_everywhere(plot).output == "0@1 2@2 1@5 3@10 ");
    CHECK(perform(plot, {"optimistic", 2, rough_machine(), {}, {}, pdes::window::none{}}, {}).run.primary_rollbacks ==
          1);
  }

  TEST_CASE("a million timers set and cancelled far ahead do not pile up") {
    const std::int64_t each = sanitized ? 50'000 : 500'000;
    const script plot{.lookahead = 1000,
                      .start = [](actor&, stage& sim) { sim.schedule(1, note{1}); },
                      .on_note =
                          [=](actor& self, note event, stage& sim) {
                            sim.cancel(self.alarm);
                            self.alarm = sim.schedule(1e9, note{-1});
                            if (event.value < each) sim.schedule(1, note{event.value + 1});
                          }};
    const answer got = perform_everywhere(plot, {.end = 1e6, .memory = 4 << 20});  // They would take 80 MB.
    CHECK(got.committed == 2 * each);
    CHECK(got.pending == 2);
  }

  TEST_CASE("only its own LP can cancel a timer") {
    const script plot{.start =
                          [](actor&, stage& sim) {
                            const pdes::timer mine = sim.schedule(9, note{});
                            const auto bytes = std::bit_cast<std::array<char, sizeof mine>>(mine);
                            sim.send(actor_at(1 - sim.id()), 1, blob(bytes.begin(), bytes.end()));
                          },
                      .on_blob =
                          [](actor& self, const blob& bytes, stage& sim) {
                            std::memcpy(static_cast<void*>(&self.alarm), bytes.data(), bytes.size());
                            sim.cancel(self.alarm);
                          }};
    CHECK_CONTAINS(perform_everywhere(plot).error, "actor[0] at time 1: cancelled another LP's timer");
  }
}

}  // namespace
}  // namespace timer_test
