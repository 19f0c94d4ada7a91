#pragma once

#include <concepts>
#include <functional>
#include <pdes/analysis/detail/experiment/experiment_runner.hpp>
#include <pdes/analysis/experiment_plan.hpp>
#include <pdes/analysis/experiment_results.hpp>
#include <pdes/analysis/replication.hpp>
#include <pdes/transport/concept.hpp>
#include <pdes/transport/detail/rank_collectives.hpp>
#include <type_traits>

namespace pdes::analysis {

/// Builds and runs one simulation, and gives its `pdes::result` or `replication_results`. Several threads call it at
/// once.
template <class Run>
concept replicable = std::is_invocable_r_v<replication_results, const Run&, const replication&>;

/// If a run throws, no more begin. The first such exception is then nested in an `error` that names its run.
template <replicable Run>
experiment_results run_experiment(const experiment& plan, const Run& run) {
  return detail::experiment_runner(plan, {}, std::cref(run)).run();
}

/// The same on the ranks of a transport such as `transport::mpi`, each of which makes the call and gets the results.
/// A run stays on one rank.
template <replicable Run, transport::policy Ranks>
experiment_results run_experiment(const experiment& plan, const Run& run, const Ranks& ranks) {
  const auto network = ranks.connect(1);
  static_assert(transport::distributed_network<typename decltype(network)::element_type>,
                "pdes: an experiment takes only a transport with ranks; its threads are in its plan");
  return detail::experiment_runner(plan, detail::collectives_of(&network->peers()), std::cref(run)).run();
}

/// One run as an experiment, for the functions that write those.
inline experiment_results single_run(const replication_results& run) {
  detail::point_totals totals;
  detail::student_intervals interval(0.95);
  totals.add(run);
  return {.points = {totals.all(interval)}, .runs = 1, .committed = run.committed};
}

}  // namespace pdes::analysis
