// Listings of the manual, on models and their state.
#include <doctest/doctest.h>

#include <array>
#include <pdes/pdes.hpp>
#include <utility>

namespace manual {

// [model]
struct request {};
struct reply {};
struct timeout {};

struct network {
  double latency, loss;
};

struct client;

struct server {
  using events = pdes::events<request>;
  using parameters = network;

  static void handle(const request& /*event*/, auto& sim) {
    if (sim.random().bernoulli(sim.parameters().loss)) return;
    sim.send(pdes::sender<client>(sim), sim.parameters().latency, reply{});
  }
};

struct client {
  using events = pdes::events<reply, timeout>;
  using parameters = network;

  pdes::address<server> home;
  pdes::timer deadline{};
  int retries = 0;

  void start(auto& sim) {
    sim.send(home, sim.parameters().latency, request{});
    deadline = sim.schedule(10, timeout{});
  }

  void handle(const reply& /*event*/, auto& sim) {
    sim.cancel(deadline);
    start(sim);
  }

  void handle(const timeout& /*event*/, auto& sim) {
    ++retries;
    start(sim);
  }
};
// [end]

// NOLINTBEGIN(*-special-member-functions)
// [polymorphic]
struct backoff {
  backoff() = default;
  backoff(const backoff&) = default;
  virtual ~backoff() = default;
  virtual double next_wait() = 0;
};

struct doubling : backoff {
  double wait = 1;
  double next_wait() override { return wait *= 2; }
};

struct station {
  using events = pdes::events<timeout>;
  pdes::polymorphic<backoff> strategy = doubling();

  static void start(auto& sim) { sim.schedule(1, timeout{}); }
  void handle(const timeout& event, auto& sim) { sim.schedule(strategy->next_wait(), event); }
};
// [end]
// NOLINTEND(*-special-member-functions)

// [run]
std::pair<int, pdes::result> count_retries() {
  pdes::model<server, client> model(network{.latency = 1, .loss = 0.2});
  model.set_lookahead(1);
  const auto servers = model.add<server>(10);
  model.add<client>(1000, [=](std::size_t index) { return client{.home = servers[index / 100]}; });

  pdes::simulation simulation(model, {.end = 500, .threads = 2}, pdes::window::fixed(3));
  simulation.run_until(11);
  const int early_retries = simulation.reduce<client>(0, &client::retries);
  return {early_retries, simulation.run()};
}
// [end]

// [undo]
struct visit {
  std::uint32_t page;
};

struct cache {
  using events = pdes::events<visit>;
  std::array<double, 512> last_used{};

  static void start(auto& sim) { sim.schedule(1, visit{0}); }

  double handle(const visit& event, auto& sim) {
    const auto next = sim.random().pick(pdes::all<cache>(sim));
    sim.send(next, 1, visit{sim.random().below(512U)});
    return std::exchange(last_used[event.page], sim.now());  // The record: what was overwritten.
  }

  void undo(const visit& event, double before) { last_used[event.page] = before; }
  bool operator==(const cache&) const = default;  // For recovery::checked.
};
// [end]

TEST_SUITE("simulation") {
  TEST_CASE("the manual's polymorphic state rolls back") {
    pdes::model<station> model;
    model.add<station>(1);
    const pdes::result run = pdes::run<pdes::sync::sequential, pdes::recovery::checked>(model, {.end = 100});
    CHECK(run.checked == 6);
    CHECK(run.last_event_time == 63);
  }

  TEST_CASE("the manual's undo is right") {
    pdes::model<cache> model;
    model.add<cache>(4);
    CHECK(pdes::run<pdes::sync::sequential, pdes::recovery::checked>(model, {.end = 100}).checked == 4 * 99);
  }

  TEST_CASE("the manual's model loses a fifth of its first requests") {
    const auto [retries, run] = count_retries();
    CHECK(retries == doctest::Approx(200).epsilon(0.2));
    CHECK(run.stop_reason == pdes::stop_reason::end_time);
  }
}

}  // namespace manual
