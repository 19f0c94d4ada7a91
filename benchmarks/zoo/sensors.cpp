// State that grows, and no lookahead: 2,048 sensors on a ring keep every reading, and pass their means on.
#include <numeric>
#include <vector>

#include "zoo.hpp"

struct measure {};
struct mean {
  double value;
};

struct sensor {
  using events = pdes::events<measure, mean>;
  std::vector<double> readings;
  std::uint64_t hash = 0;

  static void start(auto& sim) { sim.schedule(sim.random().exponential(1.0), measure{}); }

  void handle(const measure& /*event*/, auto& sim) {
    readings.push_back(sim.random().uniform());
    start(sim);
    if (readings.size() % 4 != 0) return;
    const auto recent = static_cast<std::ptrdiff_t>(std::min<std::size_t>(readings.size(), 100));
    const double sum = std::accumulate(readings.end() - recent, readings.end(), 0.0);
    sim.send(pdes::address<sensor>((sim.id() + 1) % 2048), sim.random().exponential(0.5), mean{sum});
  }

  void handle(const mean& event, auto& /*sim*/) {
    hash = zoo::fold(hash, static_cast<std::uint64_t>(event.value * 1e6));
  }
};

int main(int argc, char** argv) {
  pdes::model<sensor> model;
  model.add<sensor>(2048);
  return zoo::main<sensor>(argc, argv, model, 2500);
}
