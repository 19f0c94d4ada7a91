// An M/M/3 queue at a load of 0.9, with a process for each customer. It runs for a million customers or so.
#include <cstdint>
#include <pdes/cli.hpp>
#include <pdes/processes.hpp>

namespace {

struct bank {
  using events = pdes::events<>;

  pdes::resource tellers{3, "tellers"};
  double waited = 0;
  std::uint64_t served = 0;

  pdes::process run(auto& sim) {
    for (;;) {
      co_await sim.wait(sim.random().exponential(1 / 2.7));
      sim.spawn(customer(sim));
    }
  }

  pdes::process customer(auto& sim) {
    const double arrived = sim.now();
    const pdes::claim teller = co_await tellers.request();
    waited += sim.now() - arrived;
    ++served;
    co_await sim.wait(sim.random().exponential(1));
  }
};

}  // namespace

int main(int argc, char** argv) {
  pdes::cli::program<pdes::cli::pinned_sync> program("customers", "M/M/3, with a process for each customer.");
  bool is_monitored = false;
  program.flag("--monitor", is_monitored, "The resource keeps its statistics");
  return program.main(argc, argv, [&] {
    pdes::model<bank> model;
    model.add<bank>(1);
    if (is_monitored) model.add_monitor("tellers");
    program.run(model, 1e6 / 2.7, [](const pdes::simulation<decltype(model)>& ended, pdes::cli::model_results& found) {
      const bank& only = ended.at(pdes::address<bank>(0));
      found.add("served", only.served);
      found.add_ratio("mean_wait", only.waited, only.served);
    });
  });
}
