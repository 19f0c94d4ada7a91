#pragma once

#include <cstddef>
#include <cstdint>
#include <pdes/balance/concept.hpp>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/graph.hpp>
#include <pdes/core/options.hpp>
#include <pdes/detail/run/runner.hpp>
#include <string>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Every rank calls it at a cut, as it does `end_survey`.
inline void begin_survey(const runner& simulation, metering what) {
  simulation.collectives().throw_on_all([&] {
    for (const auto& each : simulation.engines()) each->meter(what);
  });
}

inline double load_of(const reading& lp, load_metric metric) {
  const auto committed = static_cast<double>(lp.executed - lp.undone);
  if (metric == load_metric::committed) return committed;
  return lp.seconds_per_event() * (metric == load_metric::cpu ? static_cast<double>(lp.executed) : committed);
}

/// What each worker of this process has measured.
[[gnu::cold]] inline std::vector<balance::worker_load> end_survey(const runner& simulation) {
  std::vector<balance::worker_load> all;
  simulation.collectives().throw_on_all([&] {
    for (const auto& each : simulation.engines()) {
      balance::worker_load own{simulation.topology().hosted.first + all.size(), 0, {}, each->links.take()};
      for (const reading& lp : each->meter(metering::off)) {
        own.lps.push_back(
            {lp.id, static_cast<std::uint32_t>(own.worker), load_of(lp, simulation.options().balancing.load)});
        own.load += own.lps.back().load;
      }
      all.push_back(std::move(own));
    }
  });
  return all;
}

/// The whole model's loads and links, on every rank.
[[gnu::cold]] inline weighted_graph graph_of(const runner& simulation,
                                             const std::vector<balance::worker_load>& hosted) {
  std::vector<balance::lp_load> lps;
  std::vector<balance::link> links;
  for (const balance::worker_load& each : hosted) {
    lps.insert(lps.end(), each.lps.begin(), each.lps.end());
    links.insert(links.end(), each.links.begin(), each.links.end());
  }
  std::vector<double> loads(simulation.owners().lps());
  for (const balance::lp_load& lp : simulation.collectives().concatenate(lps)) loads[lp.id] = lp.load;
  return {std::move(loads), simulation.collectives().concatenate(links)};
}

}  // namespace pdes::detail
