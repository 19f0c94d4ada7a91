#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <pdes/analysis/replication.hpp>
#include <pdes/analysis/sweep.hpp>
#include <pdes/core/detail/hash.hpp>
#include <string>
#include <vector>

namespace pdes::analysis {

/// How narrow a confidence interval must be before an experiment stops adding replications.
struct precision_goal {
  double share;  ///< The greatest half-width, as a share of the mean. It must be above 0 and below 1.
  /// The name of the number, such as `wait.mean`. Empty means every number. A named one that has been 0 in every run
  /// counts as imprecise, since it may be of a rare event.
  std::string result{};
};

/// How far an experiment has come, for `experiment::on_progress`.
struct experiment_progress {
  std::size_t finished;  ///< The runs that have finished, on all ranks.
  std::size_t planned;   ///< The runs that are planned so far. With a precision, more may be planned later.
  std::size_t resumed;   ///< The finished runs that were read from the journal, and so took no time.
};

/// A plan of replications of a model at each point of a grid, for `run_experiment`.
///
/// A *replication* is one run with a seed of its own, and a *point* is one value for each swept setting. With no sweeps
/// there is one point.
struct experiment {
  /// The seed of the replication with this index, at every point. The first is `seed` itself. The others are hashed, so
  /// that experiments with neighbouring seeds share none.
  [[nodiscard]] std::uint64_t seed_of(std::size_t index) const {
    return index == 0 ? seed : detail::mix(detail::mix(seed) + index * detail::golden_gamma) >> 11U;
  }

  /// The runs at each point, at least 1. With a precision it is the number to begin with, and at least 2.
  std::size_t replications = 10;
  std::vector<sweep> sweeps{};              ///< The settings to vary. Every combination of their values is a point.
  std::vector<precision_goal> precision{};  ///< If there are any, each point is replicated until it meets them all.
  std::size_t most_replications = 1000;     ///< With a precision, the most runs at one point.
  double confidence = 0.95;                 ///< The level of the intervals, above 0 and below 1.
  std::uint64_t seed = 0;                   ///< The seed from which `seed_of` derives those of the replications.
  int threads = 0;  ///< The most runs at once on this rank. 0 gives one for each core that the process may use.

  /// A folder that keeps each run as it finishes, or empty for none. The runs that it has already are not run again. It
  /// stays after the experiment, and all ranks must share it.
  std::filesystem::path journal{};
  /// A text that stands for all else that decides the runs' results. The journal's runs count only if they had the same
  /// text and the same seed.
  std::string identity{};
  /// Gives a text like `identity` for one run's point, such as the contents of a swept file. Several threads call it at
  /// once.
  std::function<std::string(const replication&)> point_identity{};

  /// Called several times a second, on the calling thread of rank 0.
  std::function<void(const experiment_progress&)> on_progress{};
  /// A flag that ends the experiment early. Once it is true no run begins, and the results are those so far.
  const std::atomic<bool>* interrupt = nullptr;
};

}  // namespace pdes::analysis
