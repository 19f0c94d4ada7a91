#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <pdes/analysis/detail/chart.hpp>
#include <pdes/analysis/experiment_results.hpp>
#include <pdes/core/time.hpp>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail::html {

/// Okabe and Ito's colours, which most colour-blind readers can tell apart.
inline constexpr std::array<std::string_view, 7> palette{"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                                         "#e69f00", "#56b4e9", "#000000"};

/// Estimates along one axis. A mean that does not exist leaves a gap.
struct curve {
  std::string name;
  std::vector<std::pair<double, analysis::interval_estimate>> points{};
};

enum class interval_marks : bool { band, bars };

/// A little wider than all means and intervals. It begins at 0 unless that would leave over half of it empty.
inline axis axis_around(std::string label, const std::vector<curve>& curves) {
  double low = never<double>;
  double high = -low;
  for (const curve& each : curves) {
    for (const auto& [x, y] : each.points) {
      low = std::fmin(low, std::fmin(y.mean, y.low));
      high = std::fmax(high, std::fmax(y.mean, y.high));
    }
  }
  if (low > high) return {std::move(label)};
  const double margin = 0.05 * (high > low ? high - low : std::abs(high));
  return {std::move(label), low >= 0 && low <= high / 2 ? 0 : low - margin, high + margin};
}

inline void draw(chart& on, const curve& shown, std::string_view colour, interval_marks marks) {
  constexpr std::size_t most_points = 800;
  const std::size_t stride = (shown.points.size() + most_points - 1) / most_points;
  std::vector<point> means;
  std::vector<point> lows;
  std::vector<point> highs;
  const auto end_stretch = [&] {
    if (marks == interval_marks::band && !lows.empty()) on.band(lows, highs, colour);
    if (!means.empty()) means.size() == 1 ? on.dot(means.front(), colour) : on.line(means, colour);
    means = lows = highs = {};
  };
  for (std::size_t at = 0; at < shown.points.size(); at += stride) {
    const auto& [x, y] = shown.points[at];
    if (std::isnan(y.mean)) {
      end_stretch();
      continue;
    }
    means.push_back({x, y.mean});
    if (marks == interval_marks::bars) on.dot(means.back(), colour);
    if (!std::isfinite(y.half_width())) continue;
    lows.push_back({x, y.low});
    highs.push_back({x, y.high});
    if (marks == interval_marks::bars) on.error_bar(x, y.low, y.high, colour);
  }
  end_stretch();
}

/// With a key below it. Of more curves than there are colours it shows some, evenly spread, and says so.
inline std::string curve_chart(const axis& across, std::string up, const std::vector<curve>& all,
                               interval_marks marks) {
  std::vector<curve> shown;
  const std::size_t count = std::min(all.size(), palette.size());
  shown.reserve(count);
  for (std::size_t at = 0; at < count; ++at) shown.push_back(all[count > 1 ? at * (all.size() - 1) / (count - 1) : 0]);
  chart drawn(across, axis_around(std::move(up), shown));
  std::string key;
  for (std::size_t at = 0; at < count; ++at) {
    draw(drawn, shown[at], palette[at], marks);
    if (!shown[at].name.empty())
      key +=
          concat("<span class=key><i style='background:", palette[at], "'></i>", escaped(shown[at].name), "</span> ");
  }
  if (count < all.size()) key += concat("These are ", count, " of ", all.size(), ".");
  return drawn.svg() + (key.empty() ? "" : concat("<p class=note>", key, "</p>"));
}

}  // namespace pdes::detail::html
