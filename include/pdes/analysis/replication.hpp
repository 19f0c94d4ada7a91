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
  [[nodiscard]] const std::string& text(std::string_view name) const {
    for (const auto& [swept, value] : settings) {
      if (swept == name) return value;
    }
    throw error(detail::concat("the experiment does not sweep '", name, "'"));
  }

  [[nodiscard]] double number(std::string_view name) const {
    if (const auto found = detail::finite_number_in(text(name))) return *found;
    throw error(detail::concat("the value '", text(name), "' of '", name, "' is no number"));
  }

  /// For this run's simulation. They drop what its handlers write.
  template <virtual_time Time = double>
  [[nodiscard]] basic_options<Time> options(std::type_identity_t<Time> end = never<Time>) const {
    return {.end = end, .threads = threads, .seed = seed, .output = nullptr, .interrupt = interrupt};
  }

  std::vector<std::pair<std::string, std::string>> settings;  ///< The swept names and their values.
  std::size_t point = 0;
  std::size_t index = 0;   ///< Among the replications of its point.
  std::uint64_t seed = 0;  ///< The same for that index at every point.
  int threads = 1;         ///< Its share, which is more than one only if there are fewer runs than threads.
  std::size_t slot = 0;    ///< Runs that are under way at once in a process have different ones, from 0.
  const std::atomic<bool>* interrupt = nullptr;
};

/// What an experiment keeps of one run.
struct replication_results {
  replication_results() = default;

  /// The model's statistics, from the result of `run`.
  replication_results(const result& run) { add(run); }  // NOLINT(google-explicit-constructor): a run may return either

  /// A number that is not finite counts as absent.
  void add(std::string name, double number) { numbers.emplace_back(std::move(name), number); }

  /// A number that is there already keeps its name.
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
    std::string name, label;
    statistic_kind kind = statistic_kind::tally;
    histogram_counts histogram;
    sampled_series series;
  };

  std::vector<std::pair<std::string, double>> numbers;
  std::vector<plot> plots;
  std::uint64_t committed = 0;
  bool is_interrupted = false;  ///< Then the run does not count.
};

}  // namespace pdes::analysis
