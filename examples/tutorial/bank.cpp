#include <pdes/cli.hpp>
#include <pdes/processes.hpp>

// [model]
struct demand {
  double gap = 1;        // The mean minutes between two customers.
  double service = 2.5;  // The mean minutes with a teller.
};

struct bank {
  using events = pdes::events<>;
  using parameters = demand;

  pdes::resource tellers;

  pdes::process run(auto& sim) {
    for (;;) {
      co_await sim.wait(sim.random().exponential(sim.parameters().gap));
      sim.spawn(visit(sim), "customer");
    }
  }

  pdes::process visit(auto& sim) {
    const double arrived = sim.now();
    const pdes::claim teller = co_await tellers.request();
    sim.record("wait", sim.now() - arrived);
    co_await sim.wait(sim.random().exponential(sim.parameters().service));
  }
};
// [end]

// [main]
int main(int argc, char** argv) {
  pdes::cli::program<pdes::cli::pinned_sync> program("bank", "Customers queue for tellers. Times are in minutes.");
  demand load;
  int tellers = 3;
  program.number("--tellers", tellers, "At work", 1);
  program.number("--service", load.service, "The mean time with a teller");

  return program.main(argc, argv, [&] {
    pdes::model<bank> model(load);
    model.add<bank>(1, [&](std::size_t /*index*/) { return bank{pdes::resource(tellers)}; });
    model.add_tally("wait", {.histogram = {30, 0, 15}, .quantiles = {0.95}});
    model.set_warm_up(500);
    program.run(model, 10'000, [](const auto& ended, auto& found) {
      const pdes::statistic_summary wait = ended.statistics()["wait"];
      found.add_ratio("long_waits", wait.histogram.above, wait.count);
    });
  });
}
// [end]
