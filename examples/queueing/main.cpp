#include <cstdint>
#include <pdes/cli.hpp>

namespace {

// [processes]
struct rates {
  double arrivals = 0.8, services = 1;
  std::uint32_t servers = 1;
};

struct customer {
  double arrival;
};

struct server {
  using events = pdes::events<customer>;
  using parameters = rates;

  std::uint64_t served = 0;
  double waited = 0;

  pdes::process run(auto& sim) {
    for (std::uint32_t more = 1; more < sim.parameters().servers; ++more) sim.spawn(serve(sim), "server");
    co_await serve(sim);
  }

  pdes::process serve(auto& sim) {
    for (;;) {
      const customer next = co_await pdes::receive<customer>(sim);
      const double wait = sim.now() - next.arrival;
      sim.record("wait", wait);
      sim.change("busy_servers", +1);
      co_await sim.wait(sim.random().exponential(1 / sim.parameters().services));
      sim.change("busy_servers", -1);
      waited += wait;
      ++served;
    }
  }
};

struct source {
  using events = pdes::events<>;
  using parameters = rates;

  static pdes::process run(auto& sim) {
    for (;;) {
      co_await sim.wait(sim.random().exponential(1 / sim.parameters().arrivals));
      sim.send(pdes::address<server>(sim.self().index()), sim.lookahead(), customer{sim.now() + sim.lookahead()});
    }
  }
};
// [end]

/// By Erlang's C formula, which follows from his B formula.
double expected_wait(const rates& load) {
  const double offered = load.arrivals / load.services;
  double blocked = 1;
  for (std::uint32_t count = 1; count <= load.servers; ++count)
    blocked = offered * blocked / (count + offered * blocked);
  const double delayed = load.servers == 1 ? offered : blocked / (1 - offered / load.servers * (1 - blocked));
  return delayed / (load.servers * load.services - load.arrivals);
}

}  // namespace

int main(int argc, char** argv) {
  namespace cli = pdes::cli;
  cli::program<cli::pinned_sync> program("queueing",
                                         "M/M/c queues, with a process for each source and server, up to time 20,000.");
  rates load;
  std::uint32_t stations = 100;
  program.number("--stations", stations, "Queues", 1, 2'000'000'000);
  program.number("--servers", load.servers, "At each queue", 1, 1'000'000);
  program.number("--arrival-rate", load.arrivals, "Customers in a unit of time", 1e-9, 1e9);
  program.number("--service-rate", load.services, "Those that a busy server finishes", 1e-9, 1e9);

  return program.main(argc, argv, [&] {
    program.require_memory((700 + 500.0 * load.servers) * stations, "--stations and --servers");
    pdes::model<source, server> model(load);
    model.add<source>(stations);
    model.add<server>(stations);
    model.set_lookahead(1 / load.services);  // The walk to the queue, which changes no wait.
    model.add_tally(
        "wait",
        {.histogram = {50, 0, 25 / load.services}, .quantiles = {0.5, 0.9, 0.99}, .series = 100, .series_until = 1e5});
    model.add_level("busy_servers");
    program.run(model, 20'000, [&](const pdes::simulation<decltype(model)>& simulation, cli::model_results& found) {
      const std::uint64_t served = simulation.reduce<server>(std::uint64_t{0}, &server::served);
      const double waited = simulation.reduce<server>(0.0, &server::waited);
      found.add("served", served);
      found.add_ratio("mean_wait", waited, served);
      if (load.arrivals < load.services * load.servers) found.add("expected_wait", expected_wait(load));
      found.add_checksum(cli::checksum(served, waited));
    });
  });
}
