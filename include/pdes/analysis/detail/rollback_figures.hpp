#pragma once

#include <algorithm>
#include <boost/math/distributions/normal.hpp>
#include <cmath>
#include <cstddef>
#include <pdes/analysis/detail/chart.hpp>
#include <pdes/analysis/study.hpp>
#include <pdes/core/detail/function_ref.hpp>
#include <string>
#include <vector>

/// The parts of the report that need a rollback profile. They follow Rao's figures 6 to 10.
namespace pdes::detail::html {

/// The values below which 99% lie, in at most 24 bins of a whole width. The last bin takes the rest too.
struct whole_bins {
  explicit whole_bins(const analysis::sample& values) {
    std::size_t seen = 0;
    double top = 0;
    for (const auto& [value, times] : values.counts()) {
      if (100 * seen < 99 * values.size()) top = value;
      seen += times;
    }
    width = std::floor(top / 24) + 1;
    count = static_cast<std::size_t>(top / width) + 1;
  }

  [[nodiscard]] std::size_t of(double value) const {
    return std::min(static_cast<std::size_t>(value / width), count - 1);
  }
  [[nodiscard]] axis along(std::string label) const {
    return {std::move(label), -0.5, width * static_cast<double>(count) - 0.5, true};
  }

  double width;
  std::size_t count;
};

inline std::string heat_map(const observe::profile& run, const analysis::measure& which, const std::string& label) {
  analysis::sample all;
  run.for_each([&](std::size_t /*worker*/, const rollback& each) { all.add(each.*which.of); });
  const whole_bins rows(all);
  const std::size_t lps = run.names().lps();
  const std::size_t group = (lps + 63) / 64;
  std::vector<std::vector<double>> cells((lps + group - 1) / group, std::vector<double>(rows.count));
  run.for_each(
      [&](std::size_t /*worker*/, const rollback& each) { ++cells[each.lp / group][rows.of(each.*which.of)]; });
  chart map({"LP id", -0.5, static_cast<double>(lps) - 0.5, true}, rows.along(label));
  return figure("Over the LPs", map.heat(cells, {static_cast<double>(group), rows.width}, "rollbacks", true).svg(),
                concat("The mean is ", brief(all.mean()), ". The top row includes all above it."));
}

inline std::string choices(const analysis::measure_study& found) {
  std::vector<std::vector<std::string>> rows{{"Family", "By likelihood", "By standard error"}};
  const auto add = [&](const std::string& family) {
    const auto of = [&](const auto& counts) { return concat(counts.contains(family) ? counts.at(family) : 0); };
    rows.push_back({family, of(found.by_likelihood), of(found.by_standard_error)});
  };
  for (const analysis::fit& each : found.p_fits.all()) add(each.family);
  add(std::string(analysis::fits::none));
  return figure(concat("The best fit, for ", found.lps.size(), " LPs"), table(rows),
                "Go by the likelihood. The paper's standard error picks the geometric for almost any data.");
}

inline std::string fit_of_busiest(const analysis::lp_study& lp, const std::string& name, const std::string& label) {
  const std::string title = "The LP with most rollbacks, " + name;
  const analysis::fit& geometric = lp.fits["geometric"];
  if (!geometric) return figure(title, concat("<p>No fit: ", geometric.no_fit, ".</p>"));
  const whole_bins bins(lp.values);
  const double stay = 1 - geometric.parameters.front().value;
  std::vector<point> seen;
  std::vector<point> expected;
  for (std::size_t bin = 0; bin < bins.count; ++bin) {
    const double first = static_cast<double>(bin) * bins.width;
    const double share = std::pow(stay, first) * (bin + 1 < bins.count ? 1 - std::pow(stay, bins.width) : 1);
    seen.push_back({first + (bins.width - 1) / 2, 0});
    expected.push_back({seen.back().x, share * static_cast<double>(lp.values.size())});
  }
  for (const auto& [value, times] : lp.values.counts()) seen[bins.of(value)].y += static_cast<double>(times);
  const axis up{"rollbacks", 0, std::max(chart::up_to("", seen).high, chart::up_to("", expected).high), true};
  return figure(title,
                chart(bins.along(label), up)
                    .bars(seen, 0.8 * bins.width, blue)
                    .line(expected, orange)
                    .key("seen", blue)
                    .key("geometric, p = " + brief(1 - stay), orange)
                    .svg(),
                "The last bar includes all above it.");
}

/// At most 100 quantiles of a sample against those of a fitted distribution.
inline std::string quantile_plot(const std::string& title, const analysis::sample& values, const std::string& family,
                                 function_ref<double(double)> fitted) {
  const std::size_t count = std::min<std::size_t>(values.size(), 100);
  std::vector<point> pairs;
  for (std::size_t at = 0; at < count; ++at) {
    const double share = (static_cast<double>(at) + 0.5) / static_cast<double>(count);
    pairs.push_back({fitted(share), values.quantile(share)});
  }
  const double low = std::min(pairs.front().x, pairs.front().y);
  const double high = std::max(pairs.back().x, pairs.back().y);
  chart plot({"quantiles of the fitted " + family, low, high}, {"quantiles seen", low, high});
  plot.line(std::array{point{low, low}, point{high, high}}, orange, true);
  for (const point& each : pairs) plot.dot(each, blue);
  return figure(title, plot.svg(), "Where the fit is good, the points lie on the line.");
}

inline std::string quantiles_of_busiest(const analysis::lp_study& lp) {
  const analysis::fit& geometric = lp.fits["geometric"];
  if (!geometric) return "";
  return quantile_plot("Its Q-Q plot", lp.values, "geometric", [p = geometric.parameters.front().value](double share) {
    return std::max(std::ceil(std::log1p(-share) / std::log1p(-p)) - 1, 0.0);
  });
}

inline std::string correlation_of_busiest(const analysis::measure_study& found) {
  const char* const title = "Its autocorrelation";
  if (!found.of_busiest) return figure(title, "<p>There is none, since the values do not vary.</p>");
  const double threshold = found.of_busiest->threshold;
  std::vector<point> lags;
  double top = threshold;
  for (const double each : found.of_busiest->by_lag) {
    if (lags.size() < 100) lags.push_back({static_cast<double>(lags.size() + 1), each});
    top = std::max(top, std::abs(lags.back().y));
  }
  const double end = lags.back().x + 1;
  chart plot({"lag, in rollbacks", 0, end, true}, {"correlation", -1.1 * top, 1.1 * top});
  plot.bars(lags, 0.7, blue).key("±2/√N", orange);
  for (const double bound : {threshold, -threshold})
    plot.line(std::array{point{0, bound}, point{end, bound}}, orange, true);
  return figure(title, plot.svg(),
                concat(fixed(100 * found.of_busiest->share_within(), 0), "% of its lags are within the bounds."));
}

/// Twenty bins from `low` to `high`.
inline std::vector<point> histogram(const analysis::sample& values, double low, double high) {
  constexpr int bins = 20;
  const double width = (high - low) / bins;
  std::vector<point> counts(bins);
  for (int bin = 0; bin < bins; ++bin) counts[bin] = {low + (bin + 0.5) * width, 0};
  for (const auto& [value, times] : values.counts())
    counts[std::min(static_cast<int>((value - low) / width), bins - 1)].y += static_cast<double>(times);
  return counts;
}

inline std::string independence(const analysis::measure_study& found) {
  const char* const title = "Autocorrelation over the LPs";
  if (found.shares_within.size() == 0) return figure(title, "<p>There is none, since no LP's values vary.</p>");
  std::vector<point> counts = histogram(found.shares_within, 0, 1);
  for (point& each : counts) each.x *= 100;
  const axis up{"LPs", 0, chart::up_to("", counts).high, true};
  return figure(title, chart({"lags within ±2/√N, %", 0, 100}, up).bars(counts, 4, blue).svg(),
                "Independent values give about 95% or more.");
}

inline std::string second_level(const analysis::measure_study& found) {
  const char* const title = "The LPs' geometric p";
  const analysis::fit& normal = found.p_fits["normal"];
  if (!normal) return figure(title, concat("<p>No fit: ", normal.no_fit, ".</p>"));
  const analysis::sample& values = found.geometric_p;
  const std::vector<point> counts = histogram(values, values.least(), values.greatest());
  const double width = counts[1].x - counts[0].x;
  const boost::math::normal_distribution<double, estimate::plain> law(normal.parameters[0].value,
                                                                      normal.parameters[1].value);
  std::vector<point> curve = counts;
  for (point& each : curve) each.y = pdf(law, each.x) * width * static_cast<double>(values.size());
  const axis up{"LPs", 0, std::max(chart::up_to("", counts).high, chart::up_to("", curve).high), true};
  return figure(title,
                chart({"probability p", values.least(), values.greatest()}, up)
                    .bars(counts, 0.8 * width, blue)
                    .line(curve, orange)
                    .key("seen", blue)
                    .key(concat("normal, ", brief(law.mean()), " ± ", brief(law.standard_deviation())), orange)
                    .svg(),
                concat("The likeliest family is ", found.p_fits.by_likelihood(), ".")) +
         quantile_plot("The Q-Q plot of p", values, "normal", [&law](double share) { return quantile(law, share); });
}

inline std::string cycles_and_lengths(const analysis::study& found) {
  if (found.correlations.size() == 0) return "";
  std::vector<point> means(found.by_measure[0].lps.size());
  for (std::size_t at = 0; at < means.size(); ++at)
    means[at] = {found.by_measure[0].lps[at].values.mean(), found.by_measure[1].lps[at].values.mean()};
  chart plot({"mean cycles since the last rollback", 0, 1.05 * std::ranges::max(means, {}, &point::x).x},
             chart::up_to("mean cycles undone", means, false));
  for (std::size_t at = 0; at < means.size(); at += 1 + means.size() / 500) plot.dot(means[at], blue);
  const std::vector<point> counts = histogram(found.correlations, -1, 1);
  const axis up{"LPs", 0, chart::up_to("", counts).high, true};
  return section(
      "Cycles and lengths",
      figure(
          "Over the LPs", plot.svg(),
          found.correlation_of_means ? concat("The correlation is ", fixed(*found.correlation_of_means, 2), ".") : "") +
          figure("Over each LP's rollbacks", chart({"correlation", -1, 1}, up).bars(counts, 0.08, blue).svg(),
                 concat("The mean is ", fixed(found.correlations.mean(), 2),
                        ". The cycles include those that are undone.")));
}

inline std::string rollbacks(const observe::profile& run) {
  constexpr std::size_t most_lps = 2000;
  constexpr std::size_t longest_series = 1000;
  const analysis::study found({&run, 1}, most_lps, longest_series);
  if (found.rollbacks == 0) return "<h2>Rollbacks</h2><p>The profile has none.</p>\n";
  std::string sections;
  for (std::size_t at = 0; at < analysis::measures.size(); ++at) {
    const analysis::measure_study& own = found.by_measure[at];
    const std::string label = at == 0 ? "cycles since the last rollback" : "cycles undone";
    std::string figures = heat_map(run, analysis::measures[at], label);
    if (own.lps.empty()) {
      figures += figure("Fits", concat("<p>No fit: no LP has ", analysis::least_rollbacks, " rollbacks.</p>"));
    } else {
      const analysis::lp_study& busiest = *std::ranges::find(own.lps, found.busiest, &analysis::lp_study::lp);
      figures +=
          concat(choices(own), fit_of_busiest(busiest, run.names()(busiest.lp), label), quantiles_of_busiest(busiest),
                 correlation_of_busiest(own), second_level(own), independence(own));
    }
    sections += section(at == 0 ? "Cycles between rollbacks" : "Lengths of rollbacks", figures);
  }
  return sections + cycles_and_lengths(found);
}

}  // namespace pdes::detail::html
