#pragma once

#include <algorithm>
#include <cmath>
#include <ostream>
#include <pdes/analysis/detail/csv_text.hpp>
#include <pdes/analysis/experiment_results.hpp>
#include <pdes/analysis/sweep.hpp>
#include <string>
#include <string_view>

namespace pdes::detail {

inline std::string csv_estimate(const analysis::interval_estimate& found) {
  const auto cell = [](double number) { return std::isfinite(number) ? number_text(number) : ""; };
  return concat(cell(found.mean), ",", cell(found.low), ",", cell(found.high), ",", found.replications, "\n");
}

inline std::string csv_point(const analysis::point_estimates& point) {
  std::string cells;
  for (const std::string& each : point.values) cells += csv_cell(each) + ",";
  return cells;
}

/// A swept name that is one of the `others` gets `swept_` before it.
inline std::string csv_header(const analysis::experiment_results& found, std::string_view others) {
  const std::string all = concat(",", others, ",mean,ci_low,ci_high,replications,");
  std::string cells;
  for (const std::string& name : found.swept)
    cells += csv_cell(all.find("," + name + ",") != std::string::npos ? "swept_" + name : name) + ",";
  return concat(cells, all.substr(1, all.size() - 2), "\n");
}

}  // namespace pdes::detail

namespace pdes::analysis {

/// Writes an experiment's numbers as CSV: a header, and a row for each number at each point. The columns are the swept
/// names, `result`, `mean`, `ci_low`, `ci_high` and `replications`. What does not exist is an empty cell.
inline void write_results_csv(std::ostream& out, const experiment_results& found) {
  out << detail::csv_header(found, "result");
  for (const point_estimates& point : found.points) {
    const std::string start = detail::csv_point(point);
    for (const auto& [name, estimate] : point.numbers)
      out << start << detail::csv_cell(name) << ',' << detail::csv_estimate(estimate);
  }
}

/// Writes an experiment's series as CSV: a header, and a row for each time of each series at each point. The columns
/// are the swept names, `series`, `label`, `time`, `mean`, `ci_low`, `ci_high` and `replications`. The label is empty
/// for the whole model.
inline void write_series_csv(std::ostream& out, const experiment_results& found) {
  out << detail::csv_header(found, "series,label,time");
  for (const point_estimates& point : found.points) {
    for (const plot_estimate& plot : point.plots) {
      const std::string start =
          detail::concat(detail::csv_point(point), detail::csv_cell(plot.name), ",", detail::csv_cell(plot.label), ",");
      for (const auto& [time, estimate] : plot.series)
        out << start << detail::number_text(time) << ',' << detail::csv_estimate(estimate);
    }
  }
}

}  // namespace pdes::analysis
