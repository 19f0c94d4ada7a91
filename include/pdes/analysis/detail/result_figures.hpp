#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <pdes/analysis/detail/model_figures.hpp>
#include <pdes/analysis/sweep.hpp>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

/// The parts of a report that show a model's settings and numbers.
namespace pdes::detail::html {

using named_texts = std::vector<std::pair<std::string, std::string>>;

inline constexpr std::size_t most_rows = 2000;

/// In two columns. Nothing if there are none.
inline std::string listing(std::string_view title, const char* first_column, const named_texts& items) {
  std::string halves;
  const std::size_t count = std::min(items.size(), most_rows);
  const std::size_t length = count > 6 ? (count + 1) / 2 : count;
  for (std::size_t first = 0; first < count; first += length) {
    std::vector<std::vector<std::string>> rows{{first_column, "Value"}};
    for (std::size_t at = first; at < std::min(first + length, count); ++at)
      rows.push_back({items[at].first, items[at].second});
    halves += concat("<div>", table(rows), "</div>");
  }
  if (count < items.size()) halves += concat("<p>", items.size() - count, " more are left out.</p>");
  return items.empty() ? "" : section(title, halves);
}

/// With two more digits than the interval leaves certain.
inline std::string estimate_text(const analysis::interval_estimate& found, std::string_view plus_minus) {
  if (!std::isfinite(found.half_width())) return plain(found.mean);
  if (found.half_width() == 0) return concat(plain(found.mean), plus_minus, "0");
  const int decimals = 1 - static_cast<int>(std::floor(std::log10(found.half_width())));
  if (decimals > 0 && decimals <= 6 && std::abs(found.mean) < 1e9)
    return concat(fixed(found.mean, decimals), plus_minus, fixed(found.half_width(), decimals));
  const double digits = std::floor(std::log10(std::abs(found.mean))) + 1 + decimals;
  return concat(plain(found.mean, static_cast<int>(std::clamp(digits, 2.0, 15.0))), plus_minus,
                plain(found.half_width(), 2));
}

/// A column for each point if they are few, and else a row for each point and number.
inline std::string estimate_table(const analysis::experiment_results& found) {
  constexpr std::size_t most_columns = 6;
  const bool has_columns = found.points.size() <= most_columns;
  std::vector<std::vector<std::string>> rows{{"Result"}, {"Replications"}};
  if (!has_columns) rows = {{"Result", "Point", "Mean", "Replications"}};
  named_in_order<std::vector<std::string>> by_name;
  for (std::size_t column = 0; const analysis::point_estimates& point : found.points) {
    for (const auto& [name, estimate] : point.numbers) {
      const std::string text = estimate_text(estimate, " ± ");
      if (has_columns) {
        by_name[name].resize(found.points.size() + 1);
        by_name[name].front() = name;
        by_name[name][column + 1] = estimate.replications > 0 && estimate.replications < point.replications
                                        ? concat(text, " (of ", estimate.replications, ")")
                                        : text;
      } else if (rows.size() <= most_rows + 1) {
        rows.push_back({name, found.name_of(point), text, concat(estimate.replications)});
      }
    }
    if (has_columns) rows[0].push_back(found.swept.empty() ? "Mean" : found.name_of(point));
    if (has_columns) rows[1].push_back(concat(point.replications));
    ++column;
  }
  for (const auto& each : by_name.items()) rows.push_back(each.second);
  const bool is_cut = rows.size() > most_rows + 1;
  rows.resize(std::min(rows.size(), most_rows + 1));
  return concat("<h2>Results</h2><p class=note>Means over the replications, with Student's ",
                plain(100 * found.confidence), "% intervals.", is_cut ? " Only the first rows are shown." : "", "</p>",
                table(rows), "\n");
}

/// The swept setting with the most values, along the axis of a study's curves.
class swept_axis {
 public:
  explicit swept_axis(const analysis::experiment_results& found) {
    for (std::size_t at = 0; at < found.swept.size(); ++at) {
      named_in_order<bool> values;
      for (const analysis::point_estimates& point : found.points) values[point.values[at]] = true;
      if (values.items().size() <= across_.categories.size()) continue;
      across_ = {found.swept[at], -0.5, static_cast<double>(values.items().size()) - 0.5};
      for (const auto& each : values.items()) across_.categories.push_back(each.first);
      place_ = at;
    }
    if (std::ranges::all_of(across_.categories,
                            [](const std::string& each) { return finite_number_in(each).has_value(); }))
      use_numbers();
  }

  [[nodiscard]] const axis& across() const { return across_; }
  [[nodiscard]] std::size_t place() const { return place_; }

  [[nodiscard]] double position_of(const std::string& value) const {
    if (across_.categories.empty()) return finite_number_in(value).value_or(0);
    return static_cast<double>(std::ranges::find(across_.categories, value) - across_.categories.begin());
  }

 private:
  void use_numbers() {
    axis numeric{across_.label, never<double>, -never<double>, true};
    for (const std::string& each : std::exchange(across_.categories, {})) {
      const double value = position_of(each);
      numeric = {numeric.label, std::min(numeric.low, value), std::max(numeric.high, value),
                 numeric.is_whole && value == std::floor(value)};
    }
    const double margin = 0.04 * (numeric.high - numeric.low);
    across_ = {numeric.label, numeric.low - margin, numeric.high + margin, numeric.is_whole};
  }

  axis across_;
  std::size_t place_ = 0;
};

/// Two sections of a page, so that the histograms can stand between them.
struct curve_sections {
  std::string main, lesser;
};

/// Every statistic gives these, but they are seldom what a study is about.
inline bool is_lesser_result(std::string_view name) {
  return std::ranges::any_of(std::array{".count", ".variance", ".least", ".greatest", ".last"},
                             [name](const char* end) { return name.ends_with(end); });
}

/// A figure for each number that differs between points, with a curve for each combination of the other settings.
inline curve_sections sweep_curves(const analysis::experiment_results& found) {
  if (found.points.size() < 2) return {};
  const swept_axis along(found);
  named_in_order<named_in_order<curve>> by_result;
  for (const analysis::point_estimates& point : found.points) {
    std::string others;
    for (std::size_t at = 0; at < found.swept.size(); ++at) {
      if (at != along.place()) others += concat(others.empty() ? "" : " ", found.swept[at], "=", point.values[at]);
    }
    const double x = along.position_of(point.values[along.place()]);
    for (const auto& [name, estimate] : point.numbers) by_result[name][others].points.emplace_back(x, estimate);
  }
  std::vector<std::string> main;
  std::vector<std::string> lesser;
  for (const auto& [name, by_others] : by_result.items()) {
    std::vector<curve> curves;
    moments<> means;
    for (const auto& [others, each] : by_others.items()) {
      curves.push_back({others, each.points});
      std::ranges::stable_sort(curves.back().points, {}, [](const auto& point) { return point.first; });
      for (const auto& point : each.points) {
        if (std::isfinite(point.second.mean)) means.add(point.second.mean);
      }
    }
    std::vector<std::string>& figures = is_lesser_result(name) ? lesser : main;
    if (means.least() < means.greatest())
      figures.push_back(figure(name, curve_chart(along.across(), name, curves, interval_marks::bars)));
  }
  return {section_of_many("Curves", std::move(main)), section_of_many("More curves", std::move(lesser))};
}

}  // namespace pdes::detail::html
