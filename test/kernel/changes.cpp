#include <sstream>
#include <stdexcept>
#include <vector>

#include "../support/folder.hpp"
#include "../support/script.hpp"

namespace pause_changes_test {
namespace {

using namespace support;

script logging() {
  return {.actors = 3, .on_note = [](actor& self, note event, stage& sim) {
            sim.output() << sim.id() << '@' << sim.now() << ':' << (self.value += event.value) << ' ';
          }};
}

TEST_SUITE("kernel") {
  TEST_CASE("the caller sends events in and changes LPs at a pause") {
    std::vector<layout> layouts = every_protocol();
    layouts.push_back({"out-of-core", 2});
    for (const layout& how : layouts) {
      CAPTURE(how);
      std::ostringstream log;
      auto simulation = start_script(logging(), how, {.output = &log});
      simulation.send_at(actor_at(2), 0, note{1});
      simulation.change(actor_at(0), [](actor& self, stage& sim) { self.alarm = sim.schedule(5, note{1000}); });
      CHECK(simulation.run_until(5).pending == 1);
      simulation.change(pdes::address_range<actor>(1, 2), [](actor& self) { self.value += 10; });
      CHECK(simulation.at(actor_at(2)).value == 11);
      simulation.change(actor_at(0), [](actor& self, stage& sim) {
        sim.cancel(self.alarm);  // It is due at the very time of the pause.
        sim.send(actor_at(1), 1, note{2});
        sim.output() << "changed ";
      });
      simulation.send(actor_at(2), 0.5, note{3});
      CHECK(simulation.run_until(5).pending == 2);
      CHECK(simulation.run_until(9).stop_reason == pdes::stop_reason::out_of_events);
      simulation.send(actor_at(0), 0, note{4});
      simulation.run_until(10);
      CHECK(log.str() == "2@0:1 changed 2@5.5:14 1@6:12 0@9:4 ");
    }
  }

  TEST_CASE("what `at` has given may be sent") {
    script plot = logging();
    plot.start = [](actor& self, stage& /*sim*/) { self.ballast.assign(500, 7); };
    plot.on_blob = [](actor& self, const blob& event, stage& /*sim*/) { self.value = event == blob(500, 7) ? 1 : 0; };
    auto simulation = start_script(plot, {"out-of-core", 1}, {.end = 1});
    simulation.send(actor_at(0), 0, simulation.at(actor_at(1)).ballast);
    simulation.run();
    CHECK(simulation.at(actor_at(0)).value == 1);
  }

  TEST_CASE("periodic checkpoints follow the events that are sent in") {
    const folder place;
    const script plot{.on_note = [](actor&, note, stage& sim) { sim.schedule(1, note{}); }};
    auto simulation = start_script(plot, {.checkpoints = pdes::checkpoint::files{place.path(), 10}}, {.end = 50});
    simulation.send(actor_at(0), 0, note{});
    CHECK(simulation.run().checkpoints == 5);
  }

  TEST_CASE("a change counts as the last event, and its statistics as not final") {
    const script plot{.start = [](actor&, stage& sim) { sim.schedule(10, note{}); },
                      .declare = [](script_model& model) { model.add_level("up", {.series = 50}); }};
    auto simulation = start_script(plot, {}, {});
    simulation.run_until(100);
    CHECK(simulation.statistics()["up"].series.afterwards == 0);
    simulation.change(actor_at(0), [](actor&, stage& sim) { sim.change("up", 1); });
    CHECK_FALSE(simulation.statistics()["up"].series.afterwards);
    const pdes::statistic_summary& level = simulation.run().model_statistics["up"];
    CHECK((simulation.now() == 100 && level.mean == 0 && level.sum == 1));
  }

  TEST_CASE("a wrong time or address at a pause changes nothing, and a failed change ends the run") {
    auto simulation = start_script(logging(), {"optimistic", 2}, {.output = nullptr});
    simulation.run_until(5);
    CHECK(message_of([&] { simulation.send_at(actor_at(0), 4, note{}); }) ==
          "cannot send an event for time 4: the run has paused at time 5");
    CHECK_CONTAINS(message_of([&] { simulation.send(actor_at(0), std::nan(""), note{}); }), "for time nan");
    CHECK_CONTAINS(message_of([&] { simulation.send(actor_at(3), 1, note{}); }), "there is no support::actor[3]");
    CHECK(simulation.run_until(6).committed == 0);
    const auto too_soon = [](actor& /*self*/, stage& sim) { sim.send(actor_at(0), 0.5, blob(9)); };
    CHECK_CONTAINS(message_of<pdes::lp_error>([&] { simulation.change(actor_at(1), too_soon); }),
                   "actor[1] at time 6: sent");
    CHECK_CONTAINS(message_of([&] { simulation.run_until(7); }), "has failed");

    auto endless = start_script(logging(), {}, {});
    endless.run_until(pdes::never<double>);
    CHECK_CONTAINS(message_of([&] { endless.send(actor_at(0), 1, note{}); }), "pause it at a finite time");
  }
}

}  // namespace
}  // namespace pause_changes_test
