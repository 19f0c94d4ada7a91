#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <pdes/analysis/sweep.hpp>
#include <pdes/core/model_statistics.hpp>
#include <pdes/core/options.hpp>
#include <pdes/core/result.hpp>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::analysis {

/// One run of an experiment: a seed at one *point*, which is a value for each swept setting.
struct replication {
  /// This run's value of a swept setting. Throws `error` if the experiment does not sweep it.
  [[nodiscard]] const std::string& text(std::string_view name) const {
    for (const auto& [swept, value] : settings) {
      if (swept == name) return value;
    }
    throw error(detail::concat("the experiment does not sweep '", name, "'"));
  }

  /// This run's value of a swept setting, as a number. Throws `error` if it is not swept, or is no finite number.
  [[nodiscard]] double number(std::string_view name) const {
    if (const auto found = detail::finite_number_in(text(name))) return *found;
    throw error(detail::concat("the value '", text(name), "' of '", name, "' is no number"));
  }

  /// The options for this run's simulation, with its seed, threads and interrupt. They drop what its handlers write. On
  /// integer time, call `options<pdes::ticks>(end)`.
  template <virtual_time Time = double>
  [[nodiscard]] basic_options<Time> options(std::type_identity_t<Time> end = never<Time>) const {
    return {.end = end, .threads = threads, .seed = seed, .output = nullptr, .interrupt = interrupt};
  }

  std::vector<std::pair<std::string, std::string>> settings;  ///< The swept names and their values.
  std::size_t point = 0;   ///< The index of its point in `experiment_results::points`.
  std::size_t index = 0;   ///< Its number among the replications of its point, from 0.
  std::uint64_t seed = 0;  ///< Its seed, which is the same for that index at every point.
  int threads = 1;  ///< Its share of the threads, which is more than one only if there are fewer runs than threads.
  std::size_t slot = 0;                          ///< A number from 0 that no other run under way in this process has.
  const std::atomic<bool>* interrupt = nullptr;  ///< The experiment's `interrupt`, which may be null.
};

/// What an experiment keeps of one run. Return it in place of a `pdes::result` to add numbers of your own.
struct replication_results {
  /// Holds nothing yet.
  replication_results() = default;

  /// Takes the model's statistics from the result of a finished run. The conversion is implicit.
  replication_results(const result& run) { add(run); }  // NOLINT(google-explicit-constructor): a run may return either

  /// Adds a number under a name. One that is not finite counts as absent. Of two with one name, the last counts.
  void add(std::string name, double number) { numbers.emplace_back(std::move(name), number); }

  /// Adds the numbers, histograms and series of a finished run's statistics, and its committed events. A number whose
  /// name is here already is left out.
  void add(const result& run) {
    std::set<std::string> taken;
    for (const auto& each : numbers) taken.insert(each.first);
    for (const statistic_summary& each : run.model_statistics) {
      for (auto& number : each.numbers()) {
        if (!taken.contains(number.first)) numbers.push_back(std::move(number));
      }
      if (!each.histogram.edges.empty() || each.series.period > 0)
        plots.push_back({each.name, each.label, each.kind, each.histogram, each.series});
    }
    committed += run.committed;
    is_interrupted = is_interrupted || run.stop_reason == stop_reason::interrupted;
  }

  /// A statistic's histogram and series. Either may be empty.
  struct plot {
    std::string name;                             ///< The name of the statistic.
    std::string label;                            ///< The label, or for one LP its index. Empty for the whole model.
    statistic_kind kind = statistic_kind::tally;  ///< Whether it is a counter, a tally or a level.
    histogram_counts histogram;                   ///< Its bins, which must be the same in all replications of a point.
    sampled_series series;  ///< Its series, whose period and start must be the same in all of those too.
  };

  std::vector<std::pair<std::string, double>> numbers;  ///< Each number with its name, in the order of adding.
  std::vector<plot> plots;                              ///< The statistics that have a histogram or a series.
  std::uint64_t committed = 0;                          ///< The committed events of all results that were added.
  bool is_interrupted = false;  ///< True if one of those was interrupted. Then the run does not count.
};

}  // namespace pdes::analysis
