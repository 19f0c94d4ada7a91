#pragma once

#include <algorithm>
#include <cstddef>
#include <map>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/function_ref.hpp>
#include <pdes/detail/run/run_state.hpp>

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
    if ((loads[lp] += seconds) > found.share) found = {lp, loads[lp]};
  });
  return {found.id, samples >= 50 && total > 0 ? found.share / total : 0};
}

}  // namespace pdes::detail
