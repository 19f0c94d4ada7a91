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

/// A function that builds and runs the simulation of one `replication`. It returns a `pdes::result` or
/// `replication_results`. Several threads call it at once.
template <class Run>
concept replicable = std::is_invocable_r_v<replication_results, const Run&, const replication&>;

/// Calls `run` for each replication at each point of `plan`, on several threads, and gives the means and intervals.
///
/// Throws `setup_error` if the plan is wrong or too large, or asks for the precision of a result that a run lacks. If a
/// run throws, no more begin. The first such exception is then nested in an `error` that names its run.
template <replicable Run>
experiment_results run_experiment(const experiment& plan, const Run& run) {
  return detail::experiment_runner(plan, {}, std::cref(run)).run();
}

/// Runs an experiment on the ranks of a transport such as `transport::mpi`. Each rank makes the call and gets all the
/// results. A run stays on one rank, and an error is thrown on all.
template <replicable Run, transport::policy Ranks>
experiment_results run_experiment(const experiment& plan, const Run& run, const Ranks& ranks) {
  const auto network = ranks.connect(1);
  static_assert(transport::distributed_network<typename decltype(network)::element_type>,
                "pdes: an experiment takes only a transport with ranks; its threads are in its plan");
  return detail::experiment_runner(plan, detail::collectives_of(&network->peers()), std::cref(run)).run();
}

/// Presents one run as an experiment, for the functions that write those. It has one point, and no intervals.
inline experiment_results single_run(const replication_results& run) {
  detail::point_totals totals;
  detail::student_intervals interval(0.95);
  totals.add(run);
  return {.points = {totals.all(interval)}, .runs = 1, .committed = run.committed};
}

}  // namespace pdes::analysis
