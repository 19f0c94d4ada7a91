#include <iostream>
#include <pdes/pdes.hpp>

struct token {};

struct node {
  using events = pdes::events<token>;
  int seen = 0;

  void start(auto& sim) { sim.send(sim.self(), sim.random().exponential(1.0), token{}); }

  void handle(const token& /*event*/, auto& sim) {
    ++seen;
    const auto next = sim.random().pick(pdes::all<node>(sim));
    sim.send(next, sim.random().exponential(1.0), token{});
  }
};

int main() {
  pdes::model<node> model;
  model.add<node>(8192);
  std::cout << pdes::run<pdes::sync::optimistic, pdes::gvt::continuous>(model, {.end = 100, .threads = 2});
}
