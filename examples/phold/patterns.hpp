#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <pdes/pdes.hpp>
#include <utility>

#include "workload.hpp"

namespace phold {

inline std::uint32_t draw_in_tiers(const workload& load, std::uint32_t self, pdes::random_stream& random) {
  const parts all{load.lps, load.parts};
  const span part = all.lps_in(all.of(self));
  const span node = all.lps_in(all.of(self) / load.parts_per_node * load.parts_per_node, load.parts_per_node);
  const double luck = random.uniform();
  if (luck < load.remote) return span{0, load.lps}.any_but(node, random);
  return luck < load.remote + load.regional ? node.any_but(part, random) : part.any(random);
}

inline std::uint32_t draw_in_hierarchy(const workload& load, std::uint32_t self, pdes::random_stream& random) {
  std::uint64_t size = load.group_size;
  while (size < load.lps && random.bernoulli(load.decay)) size *= 2;
  const std::uint64_t first = (load.shuffled ? load.place_of[self] : self) / size * size;
  const auto place = static_cast<std::uint32_t>(first + random.below(std::min(size, load.lps - first)));
  return load.shuffled ? load.lp_at[place] : place;
}

/// The parts form a ring.
inline std::uint32_t draw_in_reach(const workload& load, std::uint32_t self, pdes::random_stream& random) {
  const parts all{load.lps, load.parts};
  const std::uint64_t distance = 1 + random.below(load.reach);
  const std::uint64_t step = random.bernoulli(0.5) ? distance : all.count - distance % all.count;
  return all.lps_in((all.of(self) + step) % all.count).any(random);
}

inline std::uint32_t draw_receiver(const workload& load, std::uint32_t self, pdes::random_stream& random) {
  if (load.pattern == pattern::tiers) return draw_in_tiers(load, self, random);
  if (!random.bernoulli(load.greedy.contains(self) ? load.remote / 2 : load.remote)) return self;
  if (load.pattern == pattern::hierarchy) return draw_in_hierarchy(load, self, random);
  return load.pattern == pattern::reach ? draw_in_reach(load, self, random) : random.below(load.lps);
}

/// The same deal for every seed, so that one load graph serves all.
inline void shuffle_places(workload& load) {
  pdes::random_stream random(0);
  load.lp_at.resize(load.lps);
  load.place_of.resize(load.lps);
  std::iota(load.lp_at.begin(), load.lp_at.end(), 0U);
  for (std::uint32_t left = load.lps; left > 0; --left) {
    std::swap(load.lp_at[left - 1], load.lp_at[random.below(left)]);
    load.place_of[load.lp_at[left - 1]] = left - 1;
  }
}

}  // namespace phold
