#pragma once

#include <cstddef>
#include <cstdint>
#include <pdes/core/model_statistics.hpp>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::analysis {

/// A mean over replications, and Student's confidence interval for it. The mean is NaN with no replication, and the
/// ends are with fewer than two.
struct interval_estimate {
  /// The distance from the mean to either end, or NaN if there is no interval.
  [[nodiscard]] double half_width() const { return (high - low) / 2; }
  /// True if `value` is in the interval, ends included. False if there is no interval.
  [[nodiscard]] bool covers(double value) const { return low <= value && value <= high; }

  double mean = statistic_summary::none;  ///< The mean over the replications that had the number.
  double low = statistic_summary::none;   ///< The lower end of the interval.
  double high = statistic_summary::none;  ///< The upper end of the interval.
  std::size_t replications = 0;           ///< The replications that had the number, with a finite value.
};

/// A statistic's histogram and series, over replications.
struct plot_estimate {
  std::string name;              ///< The name of the statistic.
  std::string label;             ///< The label, or for one LP its index. Empty for the whole model.
  statistic_kind kind;           ///< Whether it is a counter, a tally or a level.
  histogram_counts histogram{};  ///< The samples of all replications together. Empty if no histogram was declared.
  /// Each virtual time of the series, in order, with the estimate there. Empty if no series was declared.
  std::vector<std::pair<double, interval_estimate>> series{};
};

/// What the replications at one point of an experiment have found.
struct point_estimates {
  /// The estimate of a number, such as `wait.mean`. Throws `error` if no run had one of that name.
  const interval_estimate& operator[](std::string_view name) const {
    for (const auto& [known, estimate] : numbers) {
      if (known == name) return estimate;
    }
    throw error(detail::concat("the runs have no result '", name, "'"));
  }

  /// The values of the swept settings, in the order of `experiment_results::swept`.
  std::vector<std::string> values{};
  std::size_t replications = 0;  ///< The runs that have finished at this point.
  /// Each number's name and estimate, in the order in which the names first came.
  std::vector<std::pair<std::string, interval_estimate>> numbers{};
  std::vector<plot_estimate> plots{};    ///< The statistics that have a histogram or a series.
  std::vector<std::string> imprecise{};  ///< The names of the numbers that have not reached their precision.
};

/// What `run_experiment` has found at every point. All but `seconds` and `resumed_runs` is the same on any threads and
/// ranks, unless it was interrupted.
struct experiment_results {
  /// A point's settings as text, such as `a=1 b=2`. It is empty if nothing was swept.
  [[nodiscard]] std::string name_of(const point_estimates& point) const {
    std::string text;
    for (std::size_t at = 0; at < swept.size(); ++at)
      text += detail::concat(at > 0 ? " " : "", swept[at], "=", point.values[at]);
    return text;
  }

  std::vector<std::string> swept{};       ///< The names of the swept settings, in the plan's order.
  std::vector<point_estimates> points{};  ///< Every point of the grid. The last swept setting changes fastest.
  std::vector<std::uint64_t> seeds{};     ///< The seed of each replication, by its index.
  double confidence = 0.95;               ///< The level of the intervals.
  std::size_t runs = 0;                   ///< The runs that have finished, at all points together.
  std::size_t resumed_runs = 0;           ///< Those of them that were read from the journal.
  std::uint64_t committed = 0;            ///< The events that all those runs committed.
  double seconds = 0;                     ///< The wall time of the experiment, without the runs from the journal.
  bool is_interrupted = false;            ///< True if an interrupt has left some runs undone.
};

}  // namespace pdes::analysis
