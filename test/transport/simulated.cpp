#include <doctest/doctest.h>

#include <pdes/transport/simulated.hpp>

#include "../support/script.hpp"

namespace simulated_test {
namespace {

using namespace support;

TEST_SUITE("transport") {
  TEST_CASE("a schedule's seed replays a run exactly, and another seed gives another run") {
    const auto play = [](std::uint64_t seed) {
      return perform(wandering(64, 0), {"optimistic", 8, rough_machine(seed)}, {.end = 50}).run;
    };
    CHECK(play(1).virtual_seconds == play(1).virtual_seconds);
    CHECK(play(1).executed == play(1).executed);
    CHECK(play(1).executed != play(2).executed);
    CHECK(play(1).digest == play(2).digest);
  }

  TEST_CASE("clocks follow charges and latency") {
    // Two LPs on two nodes pass one event back and forth, so nothing overlaps.
    const script rally{.start =
                           [](actor&, stage& sim) {
                             if (sim.id() == 0) sim.schedule(0.5, note{});
                           },
                       .on_note =
                           [](actor&, note, stage& sim) {
                             sim.charge(1e-3);
                             sim.send(actor_at(1 - sim.id()), 1, note{});
                           }};
    const pdes::transport::simulated far_apart{
        .machine = {.workers_per_node = 1, .between_nodes = {2e-3, 1e12}, .jitter = 0}};
    const pdes::result run =
        perform(rally, {"optimistic", 2, far_apart, {}, {}, pdes::window::none{}}, {.end = 1000}).run;
    CHECK(run.virtual_seconds.value_or(0) == doctest::Approx(1000 * 3e-3).epsilon(0.02));
    CHECK(run.blocked_seconds.mean == doctest::Approx(1000 * 2.5e-3).epsilon(0.02));
    CHECK(run.policies.at("transport") == "simulated");
  }

  TEST_CASE("workers with many short quanta in a round, which hold their packets, give the sequential answer") {
    const answer expected = perform(wandering(3000, 1), {}, {.end = 8}).said;
    for (const std::string_view algorithm : pdes::cli::any_gvt::names) {
      pdes::transport::simulated slow_events = rough_machine();
      slow_events.machine.event_seconds = 3e-6;
      for (const char* sync : {"conservative", "optimistic"}) {
        const layout how{sync, 12, slow_events, pdes::cli::any_gvt::named(algorithm)};
        CAPTURE(how);
        CHECK(perform(wandering(3000, 1), how, {.end = 8}).said == expected);
      }
    }
  }

  TEST_CASE("the gateways' settings count, and messages, links and rollbacks are charged for") {
    const pdes::transport::machine_model usual{
        .workers_per_node = 4, .between_nodes = {20e-6, 1e10}, .message_seconds = 5e-6};
    const auto run = [](const pdes::transport::machine_model& machine,
                        const pdes::transport::rank_tuning& tuning = {}) {
      const pdes::transport::simulated cluster{.machine = machine, .tuning = tuning};
      return perform(wandering(2000, 0.01), {"optimistic", 8, cluster, {}, {}, pdes::window::fixed(1)}, {.end = 10})
          .run;
    };
    const pdes::result base = run(usual);
    const auto slowdown = [&](const pdes::result& other) {
      CHECK(other.digest == base.digest);
      return other.virtual_seconds.value_or(0) / base.virtual_seconds.value_or(1);
    };
    CHECK((base.events_per_message() > 5 && base.virtual_machine.at("message_seconds") == 5e-6));
    const pdes::result single = run(usual, {.consolidation = 0});
    CHECK(single.events_per_message() <= 1);
    CHECK(slowdown(single) > 5);
    CHECK(run(usual, {.polling = 16}).probe_success() > 2 * run(usual, {.polling = 1}).probe_success());

    pdes::transport::machine_model narrow = usual;
    narrow.between_nodes.bandwidth = 1e7;
    const pdes::result queued = run(narrow);
    CHECK(queued.virtual_seconds > static_cast<double>(queued.remote_events) / 2 * 40 / 1e7);
    pdes::transport::machine_model costly = usual;
    costly.undo_seconds = 1e-3;
    const pdes::result undoing = run(costly);
    CHECK(undoing.virtual_seconds > static_cast<double>(undoing.executed - undoing.committed) / 8 * 1e-3);
    CHECK(slowdown(undoing) > 10);
  }

  TEST_CASE("with 64 workers a rank, no one thread handles each packet") {
    // A round has about one event from each worker for each other, so one thread would need a step for each.
    const pdes::transport::simulated cluster{.workers = 128, .machine = {.workers_per_node = 64, .jitter = 0}};
    const pdes::result run = perform(wandering(32'000, 1), {"conservative", 1, cluster}, {.end = 10}).run;
    CHECK(run.virtual_seconds < 0.4 * static_cast<double>(run.remote_events) * cluster.machine.step_seconds);
  }

  TEST_CASE("an impossible machine is refused") {
    const auto refusal = [](const pdes::transport::simulated& transport) {
      return message_of<pdes::setup_error>([&] { static_cast<void>(transport.connect(0)); });
    };
    CHECK_CONTAINS(refusal({.workers = -1}), "virtual workers");
    CHECK_CONTAINS(refusal({.machine = {.between_nodes = {-1, 1}}}), "latency");
    CHECK_CONTAINS(refusal({.machine = {.workers_per_node = 0}}), "workers_per_node");
  }
}

}  // namespace
}  // namespace simulated_test
