// Work that wanders: a busy band of 16 rows sweeps round a torus of 256 by 256 cells. An event takes about a
// microsecond.
#include <cmath>

#include "zoo.hpp"

struct pulse {};

struct cell {
  using events = pdes::events<pulse>;
  double heat = 0.5;
  std::uint64_t hash = 0;

  static void start(auto& sim) {
    if (sim.id() < 16 * 256) sim.schedule(sim.random().uniform(), pulse{});
  }

  void handle(const pulse& /*event*/, auto& sim) {
    for (int step = 0; step < 200; ++step) heat = 3.9 * heat * (1 - heat);
    hash = zoo::fold(hash, static_cast<std::uint64_t>(heat * 1e9));
    const std::uint32_t row = (sim.id() / 256 + 1) % 256;
    const std::uint32_t column = (sim.id() + 255 + sim.random().below(3U)) % 256;
    sim.send(pdes::address<cell>(row * 256 + column), sim.random().uniform(0.9, 1.1), pulse{});
  }
};

int main(int argc, char** argv) {
  pdes::model<cell> model;
  model.add<cell>(256 * 256);
  model.set_lookahead(0.9);
  return zoo::main<cell>(argc, argv, model, 256);
}
