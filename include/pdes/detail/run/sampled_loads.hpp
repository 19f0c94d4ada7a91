#pragma once

#include <algorithm>
#include <cstddef>
#include <map>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/function_ref.hpp>
#include <pdes/detail/run/run_state.hpp>
#include <vector>

namespace pdes::detail {

/// At a cut, gives each LP and its seconds for the latest span of time from which no worker has lost a sample.
PDES_COLD inline void for_each_recent_sample(run_state& run, function_ref<void(lp_id, double)> take) {
  double since = 0;
  for (const worker_state& each : run.workers()) since = std::max(since, each.sampler->complete_since());
  for (const worker_state& each : run.workers()) {
    for (const load_sampler::sample& one : each.sampler->samples()) {
      if (one.clock >= since) take(one.lp, one.seconds);
    }
  }
}

/// By tile. One sample may hold a stall, so a tile's greatest counts for no more than twice the mean of all samples, or
/// than its others together. Under 64 samples say nothing.
template <deferred = void>
PDES_COLD std::vector<double> sampled_tile_loads(run_state& run, const tiling& tiles) {
  std::vector<double> loads(tiles.size());
  std::vector<double> greatest(tiles.size());
  double total = 0;
  double samples = 0;
  for_each_recent_sample(run, [&](lp_id lp, double seconds) {
    const std::size_t tile = tiles.tile_of(lp);
    loads[tile] += seconds;
    greatest[tile] = std::max(greatest[tile], seconds);
    total += seconds;
    ++samples;
  });
  for (std::size_t tile = 0; samples > 0 && tile < loads.size(); ++tile) {
    const double others = loads[tile] - greatest[tile];
    loads[tile] = samples < 64 ? 0 : others + std::min(greatest[tile], std::max(others, 2 * total / samples));
  }
  return loads;
}

struct busiest_lp {
  lp_id id = 0;
  double share = 0;  // Of the time in handlers. 0 if the samples are too few to tell.
};

template <deferred = void>
PDES_COLD busiest_lp find_busiest_lp(run_state& run) {
  std::map<lp_id, double> loads;
  double total = 0;
  std::size_t samples = 0;
  busiest_lp found;
  for_each_recent_sample(run, [&](lp_id lp, double seconds) {
    total += seconds;
    ++samples;
    loads[lp] += seconds;
    if (loads[lp] > found.share) found = {lp, loads[lp]};
  });
  return {found.id, samples >= 50 && total > 0 ? found.share / total : 0};
}

}  // namespace pdes::detail
