#pragma once

#include <cstddef>
#include <cstdint>
#include <pdes/core/model_statistics.hpp>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::analysis {

/// A mean over replications, and Student's confidence interval for it. What there are too few for is NaN.
struct interval_estimate {
  [[nodiscard]] double half_width() const { return (high - low) / 2; }
  [[nodiscard]] bool covers(double value) const { return low <= value && value <= high; }

  double mean = statistic_summary::none, low = statistic_summary::none, high = statistic_summary::none;
  std::size_t replications = 0;  ///< Those that had the number.
};

/// A statistic's histogram and series, over replications.
struct plot_estimate {
  std::string name, label;
  statistic_kind kind;
  histogram_counts histogram{};                                ///< Of all their samples.
  std::vector<std::pair<double, interval_estimate>> series{};  ///< By time.
};

/// The replications at one point.
struct point_estimates {
  const interval_estimate& operator[](std::string_view name) const {
    for (const auto& [known, estimate] : numbers) {
      if (known == name) return estimate;
    }
    throw error(detail::concat("the runs have no result '", name, "'"));
  }

  std::vector<std::string> values{};  ///< Of the swept settings.
  std::size_t replications = 0;
  std::vector<std::pair<std::string, interval_estimate>> numbers{};
  std::vector<plot_estimate> plots{};
  std::vector<std::string> imprecise{};  ///< The numbers that have not reached the precision that was asked for.
};

/// All but `seconds` and `resumed_runs` is the same on any threads and ranks, unless it was interrupted.
struct experiment_results {
  /// As `a=1 b=2`.
  [[nodiscard]] std::string name_of(const point_estimates& point) const {
    std::string text;
    for (std::size_t at = 0; at < swept.size(); ++at)
      text += detail::concat(at > 0 ? " " : "", swept[at], "=", point.values[at]);
    return text;
  }

  std::vector<std::string> swept{};
  std::vector<point_estimates> points{};  ///< The last swept setting changes fastest.
  std::vector<std::uint64_t> seeds{};     ///< By replication.
  double confidence = 0.95;
  std::size_t runs = 0;
  std::size_t resumed_runs = 0;  ///< Those of them that were finished before.
  std::uint64_t committed = 0;
  double seconds = 0;
  bool is_interrupted = false;
};

}  // namespace pdes::analysis
