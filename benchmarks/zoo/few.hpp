#pragma once

#include "zoo.hpp"

namespace few {

struct job {};
struct done {};
struct next_job {};

struct station {
  using events = pdes::events<job, done, next_job>;
  std::uint32_t jobs = 0;
  std::uint64_t hash = 0;

  static void start(auto& sim) {
    if (sim.id() == 0) sim.schedule(0, next_job{});
  }

  static void handle(const next_job& /*event*/, auto& sim) {
    sim.schedule(0, job{});
    sim.schedule(sim.random().exponential(1.25), next_job{});
  }

  void handle(const job& /*event*/, auto& sim) {
    hash = zoo::fold(hash, jobs);
    if (++jobs == 1) sim.schedule(sim.random().exponential(1.0), done{});
  }

  void handle(const done& /*event*/, auto& sim) {
    if (sim.id() < 7) sim.send(pdes::address<station>(sim.id() + 1), 0, job{});
    if (--jobs > 0) sim.schedule(sim.random().exponential(1.0), done{});
  }
};

inline pdes::model<station> make_model() {
  pdes::model<station> model;
  model.add<station>(8);
  return model;
}

inline constexpr double end = 500'000;

}  // namespace few
