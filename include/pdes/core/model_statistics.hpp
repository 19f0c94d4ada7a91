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

/// What a statistic of a model keeps.
enum class statistic_kind : std::uint8_t {
  counter,  ///< A sum of the amounts given to `sim.count`.
  tally,    ///< The samples given to `sim.record`: their count, mean, variance and range.
  level     ///< An amount that lasts, such as a queue's length, and that `sim.change` adds to.
};

/// The enumerator's name, such as `tally`.
constexpr std::string_view to_string(statistic_kind kind) {
  if (kind == statistic_kind::counter) return "counter";
  return kind == statistic_kind::tally ? "tally" : "level";
}

/// The histogram of a tally. Bin i has the samples from `edges[i]` up to `edges[i + 1]`, without the latter.
struct histogram_counts {
  /// True if the edges and all counts are equal.
  friend bool operator==(const histogram_counts&, const histogram_counts&) = default;

  std::vector<double> edges{};  ///< The rising edges, one more than the bins. Empty if no histogram was declared.
  std::vector<std::uint64_t> counts{};  ///< The number of samples in each bin.
  std::uint64_t below = 0;              ///< The number of samples below the first edge.
  std::uint64_t above = 0;              ///< The number of samples at or above the last edge.
};

/// A statistic's value at each multiple of a period.
///
/// That of a level is its value once the events of that time have run. That of a counter is its sum over the period
/// that begins then, and that of a tally its mean there, or NaN with no sample.
struct sampled_series {
  /// The virtual time of `values[index]`. It is rounded to 15 digits, so that 3 periods of 0.1 are 0.3.
  [[nodiscard]] double time(std::size_t index) const {
    return detail::rounded_to_digits(static_cast<double>(first + index) * period, 15);
  }

  double period = 0;        ///< The virtual time between values, or 0 if no series was declared.
  std::uint64_t first = 0;  ///< The multiple of the period that `values` begins with: the first not before the warm-up.
  std::vector<double> values{};  ///< The values in order of time.
  /// The value at every later time, if the run is out of events: a level's last, or 0 for a counter. Otherwise it is
  /// empty.
  std::optional<double> afterwards{};
};

/// What has been recorded in one statistic since the warm-up: over the model, under one label, or by one LP. A figure
/// that the statistic does not have, or has too few samples for, is NaN.
struct statistic_summary {
  /// The value of a figure that does not exist. It is NaN, so test for it with `std::isnan`.
  static constexpr double none = std::numeric_limits<double>::quiet_NaN();

  /// A group of samples that are close to each other, from which quantiles are found.
  struct bucket {
    double value;        ///< What stands for them: their value rounded towards 0, within the `quantile_error`.
    std::uint64_t rank;  ///< The number of samples in this bucket and those before.
  };

  /// The name as results show it: `name`, or `name[label]`.
  [[nodiscard]] PDES_COLD std::string title() const {
    return label.empty() ? name : detail::concat(name, "[", label, "]");
  }

  /// The least sample that so large a `share` of all do not exceed, to within the statistic's `quantile_error`. It is
  /// NaN with no sample. Throws `error` if the share is not from 0 to 1, or the statistic was declared with no
  /// `quantiles`.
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

  std::string name{};                           ///< The name that the statistic was declared with.
  std::string label{};                          ///< The label, or for one LP its index. Empty for the whole model.
  statistic_kind kind = statistic_kind::tally;  ///< Whether it is a counter, a tally or a level.

  std::uint64_t count = 0;        ///< The number of a tally's samples, and 0 for the other kinds.
  double sum = 0;                 ///< The sum of a tally's samples, a counter's total, or a level's present value.
  double mean = none;             ///< The mean of a tally's samples, or that of a level weighted by time.
  double variance = none;         ///< The variance of a tally's samples, over one less than their count.
  double least = none;            ///< A tally's least sample.
  double greatest = none;         ///< A tally's greatest sample.
  histogram_counts histogram{};   ///< A tally's histogram. Empty if none was declared.
  sampled_series series{};        ///< The values over time. Empty if no series was declared.
  std::vector<double> shares{};   ///< The quantiles that were declared, such as 0.5 and 0.99.
  std::vector<bucket> buckets{};  ///< What `quantile` reads, in rising order. Empty if no quantiles were declared.
};

/// A model's statistics at one time, as a range of `statistic_summary`.
///
/// `result::model_statistics` has them once a run has finished, and `simulation::statistics` gives them at a pause.
/// They come in the order of their declaration, and each is followed by its labels or LPs. Copies share them, and a
/// reference or iterator is valid as long as any copy lasts.
class model_statistics {
 public:
  /// Holds no statistics.
  model_statistics() = default;

  /// Refers to `summaries`, which `owner` must keep alive.
  model_statistics(std::span<const statistic_summary> summaries, std::shared_ptr<const void> owner)
      : summaries_(summaries), owner_(std::move(owner)) {}

  /// An iterator to the first summary.
  [[nodiscard]] auto begin() const { return summaries_.begin(); }
  /// An iterator past the last summary.
  [[nodiscard]] auto end() const { return summaries_.end(); }
  /// True if there is no statistic, as in the result of a pause.
  [[nodiscard]] bool empty() const { return summaries_.empty(); }

  /// The statistic of this name over the whole model. Throws `error` if there is none.
  const statistic_summary& operator[](std::string_view name) const& { return at(name, ""); }

  /// A copy of the statistic over the whole model, so that it outlasts a temporary. Throws `error` if there is none.
  statistic_summary operator[](std::string_view name) const&& { return at(name, ""); }
  /// A copy of the statistic for one label or LP, so that it outlasts a temporary. Throws `error` if there is none.
  [[nodiscard]] statistic_summary at(std::string_view name, std::string_view label) const&& { return at(name, label); }

  /// The statistic for one label, or for the LP whose index `label` spells. Throws `error` if there is none. LPs are
  /// listed only up to `limits::listed_lps` of them; with more, call `simulation::statistic`.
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
