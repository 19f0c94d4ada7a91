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

/// The greatest half-width that an interval may have, as a share of its mean.
struct precision_goal {
  double share;
  std::string result{};  ///< Empty means every number.
};

struct experiment_progress {
  std::size_t finished, planned;  ///< Runs. With a precision, more may be planned later.
  std::size_t resumed;            ///< The finished ones that took no time.
};

/// Replications of a model at each point of a grid.
struct experiment {
  /// The first is `seed` itself. The others are hashed, so that experiments with neighbouring seeds share none.
  [[nodiscard]] std::uint64_t seed_of(std::size_t index) const {
    return index == 0 ? seed : detail::mix(detail::mix(seed) + index * detail::golden_gamma) >> 11U;
  }

  std::size_t replications = 10;  ///< At each point. With a precision, the least.
  std::vector<sweep> sweeps{};    ///< Every combination of their values is a point.
  std::vector<precision_goal> precision{};
  std::size_t most_replications = 1000;  ///< With a precision.
  double confidence = 0.95;
  std::uint64_t seed = 0;
  int threads = 0;  ///< Runs at once on this rank. 0 gives one for each core that the process may use.

  /// This folder keeps each run as it finishes. Those that it has already are not run again.
  std::filesystem::path journal{};
  /// All else that decides the runs' results. The journal's runs count only if they had the same, and the same seed.
  std::string identity{};
  /// The same for one run's point, such as the contents of a swept file. Several threads call it at once.
  std::function<std::string(const replication&)> point_identity{};

  /// On the calling thread, several times a second.
  std::function<void(const experiment_progress&)> on_progress{};
  /// Once this is true no run begins, and the results are those so far.
  const std::atomic<bool>* interrupt = nullptr;
};

}  // namespace pdes::analysis
