#include <pdes/simulation.hpp>

struct ping {};
struct settings {};

struct unlisted {  // error: each LP type needs `using events = pdes::events<...>;`
  void handle(const ping& /*event*/, auto& /*sim*/) {}
};

struct tuned {
  using events = pdes::events<ping>;
  using parameters = settings;
};

struct counter {
  using events = pdes::events<ping>;
  int count = 0;
  int total() { return count; }
};

struct late {
  using events = pdes::events<ping>;

  void finish(pdes::finish_context<pdes::model<late>, late>& sim);
};

void late::finish(pdes::finish_context<pdes::model<late>, late>& sim) {
  sim.send(sim.self(), sim.random().exponential(1), ping{});  // error: `finish` runs after the last event
  sim.send_at(sim.self(), 1, ping{});
  sim.cancel(sim.schedule(1, ping{}));
  sim.cancel(sim.schedule_at(1, ping{}));
  sim.charge(1);
  sim.stop();
}

int read_wrongly(const pdes::simulation<pdes::model<counter>>& simulation) {
  simulation.for_each<counter>([](counter& /*each*/) {});  // error: `for_each` only reads the LPs
  return simulation.reduce<counter>(0, &counter::total) +  // error: `reduce` only reads the LPs
         simulation.reduce<counter>(0, [](counter& each) { return each.count; }, std::plus<>());
}

int main() {
  pdes::model<unlisted> model;
  model.add<unlisted>(1);
  pdes::simulation simulation(model);
  simulation.run();
  static_cast<void>(simulation.at(pdes::address<unlisted>(0)));
  simulation.for_each<unlisted>([](const unlisted& /*each*/) {});

  const pdes::model<tuned> bare;                  // error: pass the model's constructor a value
  const pdes::model<counter> spoilt(settings{});  // error: the model's constructor takes only the `parameters` types
}
