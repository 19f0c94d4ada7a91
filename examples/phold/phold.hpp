#pragma once

#include <cstdint>
#include <pdes/cli/model_results.hpp>
#include <pdes/pdes.hpp>
#include <utility>

#include "patterns.hpp"
#include "workload.hpp"

/// PHOLD (Fujimoto 1990): a fixed number of tokens hop between LPs.
namespace phold {

struct token {};

struct node {
  using events = pdes::events<token>;
  using parameters = workload;

  std::uint64_t checksum = 0;

  [[gnu::always_inline]] static double delay(auto& sim) {
    return sim.parameters().lookahead + sim.random().exponential(sim.parameters().mean);
  }

  static void start(auto& sim) {
    for (std::uint32_t sent = 0; sent < sim.parameters().events; ++sent) sim.send(sim.self(), delay(sim), token{});
  }

  [[gnu::always_inline]] std::uint64_t handle(const token& /*event*/, auto& sim) {
    pdes::address<node> receiver = sim.self();
    if (!sim.parameters().is_plain) [[unlikely]] {
      receiver = work_and_pick(sim);
    } else if (sim.random().bernoulli(sim.parameters().remote)) {
      receiver = sim.random().pick(pdes::all<node>(sim));
    }
    sim.send(receiver, delay(sim), token{});
    return std::exchange(checksum, pdes::cli::checksum(checksum, sim.sender_id()));
  }

  void undo(const token& /*event*/, std::uint64_t checksum_before) { checksum = checksum_before; }

 private:
  [[gnu::noinline]] static pdes::address<node> work_and_pick(auto& sim) {
    const workload& load = sim.parameters();
    load.work.spend(load.heavy.contains(sim.id()) ? 10 : 1, sim);
    return pdes::address<node>(draw_receiver(load, sim.id(), sim.random()));
  }
};

inline pdes::model<node> make_model(workload load) {
  load.is_plain = load.pattern == pattern::uniform && load.work.is_none() && load.greedy.size == 0;
  if (load.shuffled) shuffle_places(load);
  pdes::model<node> model(load);
  model.add<node>(load.lps);
  model.set_lookahead(load.lookahead);
  return model;
}

}  // namespace phold
