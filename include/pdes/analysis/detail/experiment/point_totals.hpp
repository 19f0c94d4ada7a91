#pragma once

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>
#include <cstddef>
#include <map>
#include <pdes/analysis/experiment_results.hpp>
#include <pdes/analysis/replication.hpp>
#include <pdes/core/detail/moments.hpp>
#include <string>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Student's intervals at one level of confidence.
class student_intervals {
 public:
  explicit student_intervals(double confidence) : tail_((1 - confidence) / 2) {}

  analysis::interval_estimate operator()(const moments<>& samples) {
    analysis::interval_estimate found{.mean = samples.mean(), .replications = samples.count()};
    if (samples.count() < 2) return found;
    const auto count = static_cast<double>(samples.count());
    double& factor = factors_[samples.count()];
    if (factor == 0) factor = boost::math::quantile(boost::math::complement(boost::math::students_t(count - 1), tail_));
    const double half_width = factor * std::sqrt(samples.variance() / count);
    found.low = found.mean - half_width;
    found.high = found.mean + half_width;
    return found;
  }

 private:
  double tail_;
  std::map<std::uint64_t, double> factors_;  // By the count.
};

/// Values by name, in the order in which the names first came.
template <std::default_initializable Value>
class named_in_order {
 public:
  Value& operator[](const std::string& name) {
    const auto [found, is_new] = places_.try_emplace(name, items_.size());
    if (is_new) items_.emplace_back(name, Value());
    return items_[found->second].second;
  }

  [[nodiscard]] const std::vector<std::pair<std::string, Value>>& items() const { return items_; }

 private:
  std::map<std::string, std::size_t> places_;
  std::vector<std::pair<std::string, Value>> items_;
};

/// What the replications at one point add up to.
class point_totals {
 public:
  void add(const analysis::replication_results& run) {
    ++replications_;
    std::map<std::string_view, double> last;  // Of a name that is there twice, as in the JSON.
    for (const auto& [name, number] : run.numbers) {
      numbers_[name];
      last[name] = number;
    }
    for (const auto& [name, number] : last) add_if_finite(numbers_[std::string(name)], number);
    for (const auto& each : run.plots) plots_[concat(each.name, "[", each.label)].add(each);
  }

  [[nodiscard]] analysis::point_estimates numbers(student_intervals& interval) const {
    analysis::point_estimates found{.replications = replications_};
    for (const auto& [name, samples] : numbers_.items()) found.numbers.emplace_back(name, interval(samples));
    return found;
  }

  [[nodiscard]] analysis::point_estimates all(student_intervals& interval) const {
    analysis::point_estimates found = numbers(interval);
    for (const auto& [key, each] : plots_.items()) {
      const auto& [name, label, kind, histogram, series] = each.sum;
      analysis::plot_estimate& plot = found.plots.emplace_back(analysis::plot_estimate{name, label, kind, histogram});
      for (std::size_t at = 0; at < each.points.size(); ++at)
        plot.series.emplace_back(series.time(at), interval(each.points[at]));
    }
    return found;
  }

 private:
  static void add_if_finite(moments<>& to, double number) {
    if (std::isfinite(number)) to.add(number);
  }

  /// A run that was out of events early counts at the later times too. Else those would show only the long runs.
  struct plot_totals {
    void add(const analysis::replication_results::plot& run) {
      if (sum.name.empty()) {
        sum = run;
        sum.series.values = {};
      } else {
        merge_histogram(run);
      }
      points.resize(std::max(points.size(), run.series.values.size()), afterwards);
      const double rest = run.series.afterwards.value_or(not_a_number);
      for (std::size_t at = 0; at < points.size(); ++at)
        add_if_finite(points[at], at < run.series.values.size() ? run.series.values[at] : rest);
      add_if_finite(afterwards, rest);
    }

    void merge_histogram(const analysis::replication_results::plot& run) {
      if (run.histogram.edges != sum.histogram.edges || run.series.period != sum.series.period ||
          run.series.first != sum.series.first)
        throw error(
            concat("the statistic '", run.name, "' has other bins or times in one replication than in another"));
      for (std::size_t at = 0; at < run.histogram.counts.size(); ++at)
        sum.histogram.counts[at] += run.histogram.counts[at];
      sum.histogram.below += run.histogram.below;
      sum.histogram.above += run.histogram.above;
    }

    analysis::replication_results::plot sum;
    std::vector<moments<>> points;
    moments<> afterwards;
  };

  std::size_t replications_ = 0;
  named_in_order<moments<>> numbers_;
  named_in_order<plot_totals> plots_;
};

}  // namespace pdes::detail
