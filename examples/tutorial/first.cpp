#include <iostream>
#include <pdes/pdes.hpp>

struct tick {};

struct metronome {
  using events = pdes::events<tick>;
  int ticks = 0;

  static void start(auto& sim) { sim.schedule(1.5, tick{}); }

  void handle(const tick& /*event*/, auto& sim) {
    sim.output() << "tick " << ++ticks << " at time " << sim.now() << '\n';
    sim.schedule(1.5, tick{});
  }
};

int main() {
  pdes::model<metronome> model;
  model.add<metronome>(1);
  std::cout << pdes::run<pdes::sync::sequential>(model, {.end = 5});
}
