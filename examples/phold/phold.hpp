#pragma once

#include <cstdint>
#include <pdes/cli/findings.hpp>
#include <pdes/pdes.hpp>

/// PHOLD (Fujimoto 1990): a fixed number of tokens hop between LPs.
namespace phold {

struct workload {
  std::uint32_t lps = 1024;
  std::uint32_t events = 16;  ///< That each LP starts with.
  double lookahead = 0.1;
  double mean = 0.9;    ///< Of the exponential part of a delay.
  double remote = 0.5;  ///< The chance that the receiver is drawn from all LPs, and is not simply the sender.
};

struct token {};

struct node {
  using events = pdes::events<token>;
  using parameters = workload;

  std::uint64_t checksum = 0;

  static double delay(auto& sim) {
    return sim.parameters().lookahead + sim.random().exponential(sim.parameters().mean);
  }

  static void start(auto& sim) {
    for (std::uint32_t sent = 0; sent < sim.parameters().events; ++sent) sim.send(sim.self(), delay(sim), token{});
  }

  std::uint64_t handle(const token& /*event*/, auto& sim) {
    const bool leaves = sim.random().bernoulli(sim.parameters().remote);
    const auto receiver = leaves ? sim.random().pick(pdes::all<node>(sim)) : sim.self();
    sim.send(receiver, delay(sim), token{});
    return std::exchange(checksum, pdes::cli::checksum(checksum, sim.sender_id()));
  }

  void undo(const token& /*event*/, std::uint64_t checksum_before) { checksum = checksum_before; }
};

inline pdes::model<node> make_model(const workload& load) {
  pdes::model<node> model(load);
  model.add<node>(load.lps);
  model.set_lookahead(load.lookahead);
  return model;
}

}  // namespace phold
