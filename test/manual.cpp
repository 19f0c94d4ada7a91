// The listings of docs/models.md.
#include <doctest/doctest.h>

#include <pdes/pdes.hpp>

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

TEST_SUITE("simulation") {
  TEST_CASE("the manual's model loses a fifth of its first requests") {
    const auto [retries, run] = count_retries();
    CHECK(retries == doctest::Approx(200).epsilon(0.2));
    CHECK(run.stop_reason == pdes::stop_reason::end_time);
  }
}

}  // namespace manual
