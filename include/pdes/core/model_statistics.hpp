#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes {

enum class statistic_kind : std::uint8_t { counter, tally, level };

constexpr std::string_view to_string(statistic_kind kind) {
  if (kind == statistic_kind::counter) return "counter";
  return kind == statistic_kind::tally ? "tally" : "level";
}

/// Bin i has the samples from `edges[i]` up to `edges[i + 1]`, without the latter.
struct histogram_counts {
  friend bool operator==(const histogram_counts&, const histogram_counts&) = default;

  std::vector<double> edges{};
  std::vector<std::uint64_t> counts{};
  std::uint64_t below = 0, above = 0;  ///< Those in no bin.
};

/// A value for each multiple of a period. That of a level is its value once the events of that time have run. That of
/// a counter is its sum over the period that begins then, and that of a tally its mean, or NaN with no sample.
struct sampled_series {
  /// Rounded to 15 digits, so that 3 periods of 0.1 are 0.3.
  [[nodiscard]] double time(std::size_t index) const {
    return detail::rounded_to_digits(static_cast<double>(first + index) * period, 15);
  }

  double period = 0;
  std::uint64_t first = 0;  ///< The multiple that `values` begins with.
  std::vector<double> values{};
  std::optional<double> afterwards{};  ///< Every later value, if the run is out of events and there is one.
};

/// What has been recorded in one statistic since the warm-up: over the model, under one label, or by one LP. A figure
/// that the statistic does not have, or has too few samples for, is NaN.
struct statistic_summary {
  static constexpr double none = std::numeric_limits<double>::quiet_NaN();

  /// Samples that are close to each other.
  struct bucket {
    double value;
    std::uint64_t rank;  ///< The number of samples in this one and those before.
  };

  /// `name`, or `name[label]`.
  [[nodiscard]] PDES_COLD std::string title() const {
    return label.empty() ? name : detail::concat(name, "[", label, "]");
  }

  /// The least sample that so large a `share` of all do not exceed, to within the statistic's `quantile_error`.
  [[nodiscard]] double quantile(double share) const {
    if (shares.empty()) throw error(detail::concat("the statistic '", name, "' was declared with no `quantiles`"));
    if (!(share >= 0 && share <= 1)) throw error(detail::concat("a quantile is from 0 to 1, not ", share));
    if (count == 0) return none;
    const double rank = std::ceil(share * static_cast<double>(count) * (1 - 0x1p-50));
    if (rank >= static_cast<double>(count)) return greatest;
    const auto is_before = [rank](const bucket& each) { return static_cast<double>(each.rank) < rank; };
    return rank <= 1
               ? least
               : std::clamp(std::partition_point(buckets.begin(), buckets.end(), is_before)->value, least, greatest);
  }

  /// The figures that a program reports, with names such as `wait.mean` and `wait[urgent].p99`.
  template <detail::deferred = void>
  [[nodiscard]] std::vector<std::pair<std::string, double>> numbers() const {
    const std::string start = title() + ".";
    if (kind == statistic_kind::counter) return {{title(), sum}};
    if (kind == statistic_kind::level) return {{start + "mean", mean}, {start + "last", sum}};
    std::vector<std::pair<std::string, double>> all{{start + "count", static_cast<double>(count)},
                                                    {start + "mean", mean},
                                                    {start + "variance", variance},
                                                    {start + "least", least},
                                                    {start + "greatest", greatest}};
    for (const double share : shares)
      all.emplace_back(detail::concat(start, "p", detail::rounded_to_digits(100 * share, 12)), quantile(share));
    return all;
  }

  std::string name{};
  std::string label{};  ///< Empty for the whole model. For one LP it is the index.
  statistic_kind kind = statistic_kind::tally;

  std::uint64_t count = 0;  ///< A tally's samples.
  double sum = 0;           ///< Of those; a counter's total; a level's present value.
  double mean = none;       ///< A level's is weighted by time.
  double variance = none;   ///< Over one less than the count.
  double least = none, greatest = none;
  histogram_counts histogram{};
  sampled_series series{};
  std::vector<double> shares{};  ///< The quantiles that were declared.
  std::vector<bucket> buckets{};
};

/// A model's statistics at one time, in the order of their declaration. Each is followed by its labels or LPs. Copies
/// share them.
class model_statistics {
 public:
  model_statistics() = default;

  /// `owner` keeps `summaries`.
  model_statistics(std::span<const statistic_summary> summaries, std::shared_ptr<const void> owner)
      : summaries_(summaries), owner_(std::move(owner)) {}

  [[nodiscard]] auto begin() const { return summaries_.begin(); }
  [[nodiscard]] auto end() const { return summaries_.end(); }
  [[nodiscard]] bool empty() const { return summaries_.empty(); }

  /// Over the whole model.
  const statistic_summary& operator[](std::string_view name) const& { return at(name, ""); }

  // A temporary gives a copy, which outlasts it.
  statistic_summary operator[](std::string_view name) const&& { return at(name, ""); }
  [[nodiscard]] statistic_summary at(std::string_view name, std::string_view label) const&& { return at(name, label); }

  [[nodiscard]] PDES_COLD const statistic_summary& at(std::string_view name, std::string_view label) const& {
    bool is_known = false;
    for (const statistic_summary& each : summaries_) {
      if (each.name == name && each.label == label) return each;
      is_known = is_known || each.name == name;
    }
    if (is_known) throw error(detail::concat("the statistic '", name, "' lists no label or LP '", label, "'"));
    throw error(detail::concat("there is no statistic '", name, "'",
                               owner_ ? "" : " here; at a pause, call `statistics()` on the simulation"));
  }

 private:
  std::span<const statistic_summary> summaries_;
  std::shared_ptr<const void> owner_;
};

}  // namespace pdes
