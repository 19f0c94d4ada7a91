#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <pdes/cli/model_results.hpp>
#include <pdes/pdes.hpp>
#include <utility>

#include "workload.hpp"

/// PHOLD on a torus (Rao, section 4). Time is whole and an LP takes its simultaneous tokens together, so a straggler
/// can have the time of the batch that it undoes.
namespace phold::torus {

enum class distribution : std::uint8_t { uniform, poisson, exponential, local_remote };

struct workload {
  std::uint32_t rows = 32, columns = 32;
  std::uint32_t events = 16;
  distribution delays = distribution::exponential;
  double delay = 4;  ///< The mean of a delay's random part, before it is rounded down. One tick is added.
  distribution receivers = distribution::uniform;
  double range = 1;  ///< The same for the distance to the receiver, along a row or a column.
  double self_events = 0.25;
  double remote = 0.5;  ///< Under `local_remote`, the chance that the receiver is in another part.
  std::uint32_t parts = 32;
  effort work{};
};

/// 1 or more.
inline std::int64_t draw(distribution shape, double mean, pdes::random_stream& random) {
  if (shape == distribution::poisson) return 1 + random.poisson(mean);
  return 1 + static_cast<std::int64_t>(shape == distribution::uniform ? random.uniform(0, 2 * mean)
                                                                      : random.exponential(mean));
}

inline std::uint64_t draw_receiver(const workload& load, std::uint32_t self, pdes::random_stream& random) {
  if (random.bernoulli(load.self_events)) return self;
  if (load.receivers == distribution::local_remote) {
    const parts all{std::uint64_t{load.rows} * load.columns, load.parts};
    const span own = all.lps_in(all.of(self));
    return random.bernoulli(load.remote) ? all.lps_in(0, all.count).any_but(own, random) : own.any(random);
  }
  const auto distance = static_cast<std::uint64_t>(draw(load.receivers, load.range, random));
  const int direction = random.below(4);
  const auto moved = [&](std::uint64_t place, std::uint64_t size) {
    return (place + (direction % 2 == 0 ? distance : size - distance % size)) % size;
  };
  const std::uint64_t row = self / load.columns;
  const std::uint64_t column = self % load.columns;
  return direction < 2 ? moved(row, load.rows) * load.columns + column
                       : row * load.columns + moved(column, load.columns);
}

struct token {};

struct node {
  using events = pdes::batch<token>;
  using parameters = workload;

  std::uint64_t checksum = 0;

  static void start(auto& sim) {
    const workload& load = sim.parameters();
    for (std::uint32_t sent = 0; sent < load.events; ++sent)
      sim.schedule(draw(load.delays, load.delay, sim.random()), token{});
  }

  std::uint64_t handle(const events& tokens, auto& sim) {
    const workload& load = sim.parameters();
    const std::uint64_t before = checksum;
    tokens.for_each([&](const token& /*event*/, pdes::lp_id sender) {
      if (!load.work.is_none()) load.work.spend(1, sim);
      const pdes::address<node> receiver(draw_receiver(load, sim.id(), sim.random()));
      sim.send(receiver, draw(load.delays, load.delay, sim.random()), token{});
      checksum = pdes::cli::checksum(checksum, sender);
    });
    return before;
  }

  void undo(const events& /*tokens*/, std::uint64_t checksum_before) { checksum = checksum_before; }
};

inline pdes::tick_model<node> make_model(const workload& load) {
  pdes::tick_model<node> model(load);
  model.add<node>(std::uint64_t{load.rows} * load.columns);
  model.set_lookahead(1);
  return model;
}

/// Blocks whose sizes fall in even steps, from 1 + `imbalance` times the mean on the first worker to 1 - `imbalance`.
inline pdes::placement::function skewed_blocks(double imbalance) {
  return {[imbalance](pdes::lp_id lp, std::size_t lps, std::size_t workers) {
    const auto count = static_cast<double>(workers);
    const auto begins_by = [&](std::size_t worker) {
      const auto before = static_cast<double>(worker);
      return (before + imbalance * before * (count - before) / (count - 1)) * static_cast<double>(lps) <= lp * count;
    };
    std::size_t owner = 0;
    for (std::size_t step = std::bit_floor(workers); step > 0; step /= 2) {
      if (owner + step < workers && begins_by(owner + step)) owner += step;
    }
    return owner;
  }};
}

}  // namespace phold::torus
