#include <doctest/doctest.h>

#include <chrono>
#include <pdes/queue/heap.hpp>
#include <thread>

#include "../support/script.hpp"

namespace pause_test {
namespace {

using namespace support;

std::uint64_t pops = 0;

struct counting_heap {
  using kind = pdes::queue::kind;
  static constexpr std::string_view name = "counting-heap";

  template <pdes::queued_event Event>
  struct type : pdes::queue::heap::type<Event> {
    void pop() {
      ++pops;
      pdes::queue::heap::type<Event>::pop();
    }
  };
};

/// Each actor has an event pending, and while its value is 1 also a timer that never fires. It cancels that timer
/// twice over, and half of the time it does not renew it, so that it will cancel it yet again.
script rearming(int actors) {
  return {.actors = actors,
          .start = [](actor&, stage& sim) { sim.schedule(sim.random().exponential(10), note{}); },
          .on_note =
              [](actor& self, note, stage& sim) {
                sim.cancel(self.alarm);
                sim.cancel(self.alarm);
                self.value = sim.random().below(2);
                if (self.value == 1) self.alarm = sim.schedule(1000, note{});
                sim.schedule(sim.random().exponential(10), note{});
              }};
}

TEST_SUITE("kernel") {
  TEST_CASE("each of many pauses counts the events that are pending, and has the digest") {
    const script plot = rearming(sanitized ? 100 : 400);
    const std::uint64_t digest = perform(plot, {}, {.end = 100}).run.digest;
    for (const layout& how : every_protocol()) {
      CAPTURE(how);
      auto simulation = start_script(plot, how, {});
      for (int step = 1; step <= 200; ++step) {
        const std::uint64_t pending = simulation.run_until(step / 2.0).pending;
        REQUIRE(pending == plot.actors + simulation.reduce<actor>(0, &actor::value));
      }
      CHECK(simulation.last_result().digest == digest);
    }
  }

  TEST_CASE("pauses do not go through the queue each time") {
    script_model model(rearming(5000));
    model.add<actor>(5000);
    const auto pops_with = [&](int pauses) {
      pdes::simulation simulation(model, {}, pdes::sync::sequential{}, counting_heap{});
      pops = 0;
      for (int step = 1; step <= pauses; ++step) simulation.run_until(20.0 * step / pauses);
      return pops;
    };
    CHECK(pops_with(1000) < 2 * pops_with(1));
  }

  TEST_CASE("the seconds include all of a pause") {
    layout how;
    how.observer = pdes::observe::recorder{
        .on_pause = [](const auto& /*log*/) { std::this_thread::sleep_for(std::chrono::milliseconds(20)); }};
    auto simulation = start_script(rearming(2), how, {});
    CHECK(simulation.run_until(1).seconds >= 0.02);
    CHECK(simulation.run_until(1).seconds >= 0.04);
  }
}

}  // namespace
}  // namespace pause_test
