#pragma once

#include <cstdint>
#include <pdes/pdes.hpp>

struct town {
  std::uint32_t people = 100'000;
  double patience = 0.8;  // The chance to go on after telling someone who knew.
};

struct rumour {};
struct old_news {};
struct chat {};

struct person {
  using events = pdes::events<rumour, old_news, chat>;
  using parameters = town;
  static constexpr double walk = 0.1;  // To anyone else.

  bool knows = false;
  pdes::timer next_chat{};

  void start(auto& sim) {
    if (sim.id() == 0) learn(sim);
  }

  void handle(const chat& /*event*/, auto& sim) {
    sim.send(sim.random().pick(pdes::all<person>(sim)), walk, rumour{});
    plan_chat(sim);
  }

  void handle(const rumour& /*event*/, auto& sim) {
    knows ? sim.send(pdes::sender<person>(sim), walk, old_news{}) : learn(sim);
  }

  void handle(const old_news& /*event*/, auto& sim) const {
    if (!sim.random().bernoulli(sim.parameters().patience)) sim.cancel(next_chat);
  }

  void learn(auto& sim) {
    knows = true;
    plan_chat(sim);
  }

  void plan_chat(auto& sim) { next_chat = sim.schedule(sim.random().exponential(1.0), chat{}); }
};

inline pdes::model<person> make_model(const town& place) {
  pdes::model<person> model(place);
  model.add<person>(place.people);
  model.set_lookahead(person::walk);
  return model;
}
