#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <pdes/analysis/detail/curve_chart.hpp>
#include <pdes/analysis/detail/experiment/point_totals.hpp>
#include <pdes/analysis/experiment_results.hpp>
#include <string>
#include <utility>
#include <vector>

/// The parts of a report that show a model's histograms and series, for one run or for an experiment.
namespace pdes::detail::html {

inline constexpr std::size_t most_figures = 60;

/// Those that share a figure, each with its name in the key.
using plot_group = std::vector<std::pair<std::string, const analysis::plot_estimate*>>;

/// With one point, a figure has a statistic's labels. With more, it has the points, for the whole or for one label.
inline named_in_order<plot_group> group_plots(const analysis::experiment_results& found) {
  named_in_order<plot_group> groups;
  for (const analysis::point_estimates& point : found.points) {
    for (const analysis::plot_estimate& each : point.plots) {
      if (found.points.size() == 1) {
        groups[each.label.empty() ? each.name : each.name + ", part by part"].emplace_back(each.label, &each);
      } else {
        groups[each.label.empty() ? each.name : concat(each.name, "[", each.label, "]")].emplace_back(
            found.name_of(point), &each);
      }
    }
  }
  return groups;
}

/// The outline of each bin's share of all samples. Neighbours are joined where they are too many to see.
inline curve outline_of(std::string name, const histogram_counts& bins) {
  const auto all =
      static_cast<double>(std::accumulate(bins.counts.begin(), bins.counts.end(), bins.below + bins.above));
  const std::size_t joined = (bins.counts.size() + 189) / 190;
  curve outline{std::move(name)};
  for (std::size_t first = 0; first < bins.counts.size() && all > 0; first += joined) {
    const std::size_t end = std::min(first + joined, bins.counts.size());
    const double share = 100 * std::accumulate(&bins.counts[first], bins.counts.data() + end, 0.0) / all;
    for (const std::size_t edge : {first, end}) outline.points.push_back({bins.edges[edge], {.mean = share}});
  }
  return outline;
}

inline std::string histogram_figure(const std::string& title, const plot_group& group) {
  axis across{group.front().second->name, never<double>, -never<double>};
  std::vector<curve> outlines;
  std::uint64_t inside = 0;
  std::uint64_t below = 0;
  std::uint64_t above = 0;
  for (const auto& [name, plot] : group) {
    const histogram_counts& bins = plot->histogram;
    if (bins.edges.empty()) continue;
    across.low = std::min(across.low, bins.edges.front());
    across.high = std::max(across.high, bins.edges.back());
    outlines.push_back(outline_of(name, bins));
    inside = std::accumulate(bins.counts.begin(), bins.counts.end(), inside);
    below += bins.below;
    above += bins.above;
  }
  if (outlines.empty()) return "";
  if (inside + below + above == 0) return figure(title, "<p>It has no sample.</p>");
  std::string note = concat(inside + below + above, " samples");
  if (below > 0) note += concat(", ", below, " below the bins");
  if (above > 0) note += concat(", ", above, " above the bins");
  if (outlines.size() > 1)
    return figure(title, curve_chart(across, "% of samples", outlines, interval_marks::band), note + ".");
  axis up = axis_around("% of samples", outlines);
  up.low = 0;
  chart bars(across, up);
  const auto& corners = outlines.front().points;
  for (std::size_t at = 0; at < corners.size(); at += 2)
    bars.box({corners[at].first, 0}, {corners[at + 1].first, corners[at].second.mean}, blue);
  return figure(title, bars.svg(), note + ".");
}

inline std::string series_figure(const std::string& title, const plot_group& group) {
  axis across{"virtual time", never<double>, 0};
  std::vector<curve> curves;
  for (const auto& [name, plot] : group) {
    if (plot->series.empty()) continue;
    across.low = std::min(across.low, plot->series.front().first);
    across.high = std::max(across.high, plot->series.back().first);
    curves.push_back({name, plot->series});
  }
  if (curves.empty()) return "";
  const statistic_kind kind = group.front().second->kind;
  const char* const in_period = kind == statistic_kind::counter ? "sum in each period" : "mean in each period";
  return figure(title,
                curve_chart(across, kind == statistic_kind::level ? "level" : in_period, curves, interval_marks::band));
}

/// Nothing if there is no figure.
inline std::string section_of_many(std::string_view title, std::vector<std::string> figures) {
  std::erase(figures, "");
  std::string shown;
  for (std::size_t at = 0; at < std::min(figures.size(), most_figures); ++at) shown += figures[at];
  if (figures.size() > most_figures) shown += concat("<p>", figures.size() - most_figures, " more are left out.</p>");
  return figures.empty() ? "" : section(title, shown);
}

inline std::string histograms_and_series(const analysis::experiment_results& found) {
  std::vector<std::string> figures;
  for (const auto groups = group_plots(found); const auto& [title, group] : groups.items()) {
    figures.push_back(histogram_figure("Histogram of " + title, group));
    figures.push_back(series_figure("Series of " + title, group));
  }
  return section_of_many("Histograms and series", std::move(figures));
}

}  // namespace pdes::detail::html
