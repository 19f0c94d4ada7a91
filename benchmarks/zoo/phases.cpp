// Parallelism that comes and goes: 1,024 processes pass one baton round, then all compute, and so four times over.
#include "zoo.hpp"

struct baton {};

struct stage {
  using events = pdes::events<baton>;
  double value = 0.3;
  std::uint64_t hash = 0;

  pdes::process run(auto& sim) {
    const pdes::address<stage> next((sim.id() + 389) % 1024);
    for (int phase = 0;; ++phase) {
      if (sim.id() == 0) sim.send(next, 1, baton{});
      for (int lap = 0; lap < 1000; ++lap) {
        co_await pdes::receive<baton>(sim);
        if (sim.id() > 0 || lap < 999) sim.send(next, 1, baton{});
      }
      co_await sim.wait(phase * 1'100'000 + 1'050'000 - sim.now());
      for (int step = 0; step < 200; ++step) {
        for (int round = 0; round < 200; ++round) value = 3.8 * value * (1 - value);
        hash = zoo::fold(hash, static_cast<std::uint64_t>(value * 1e9));
        co_await sim.wait(1);
      }
      co_await sim.wait((phase + 1) * 1'100'000 - sim.now());
    }
  }
};

int main(int argc, char** argv) {
  pdes::tick_model<stage> model;
  model.add<stage>(1024);
  model.set_lookahead(1);
  return zoo::main<stage>(argc, argv, model, 4'400'000);
}
