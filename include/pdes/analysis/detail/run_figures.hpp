#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <pdes/analysis/detail/chart.hpp>
#include <pdes/analysis/traffic_matrix.hpp>
#include <pdes/observe/run_log.hpp>
#include <string>
#include <vector>

/// The parts of the report that every run has.
namespace pdes::detail::html {

using observe::run_log;

/// The unit in which a run's times are short numbers.
struct clock_unit {
  clock_unit(const run_log& log, double longest)
      : per_second(longest < 2 ? 1000 : 1),
        name(concat(log.totals.virtual_seconds ? "predicted" : "wall", " time, ", longest < 2 ? "ms" : "s")) {}

  double per_second;
  std::string name;
};

inline std::string over_time(const run_log& log) {
  const std::vector<run_log::sample>& all = log.samples;
  if (all.size() < 3) return "<h2>Over time</h2><p>The run was too short to show its course.</p>\n";
  const clock_unit unit(log, all.back().seconds);
  std::vector<point> gvt;
  std::vector<point> window;
  for (const run_log::sample& each : all) {
    gvt.push_back({each.seconds * unit.per_second, each.gvt});
    if (std::isfinite(each.window)) window.push_back({gvt.back().x, each.window});
  }

  // An event commits a round or more after it has run, so short spans would be all noise.
  std::vector<point> rate;
  std::vector<point> efficiency;
  for (std::size_t from = 0, span = (all.size() + 47) / 48; from + 1 < all.size(); from += span) {
    const run_log::sample& a = all[from];
    const run_log::sample& b = all[std::min(from + span, all.size() - 1)];
    const double middle = (a.seconds + b.seconds) / 2 * unit.per_second;
    const auto committed = static_cast<double>(b.committed - a.committed);
    if (b.seconds > a.seconds) rate.push_back({middle, committed / (b.seconds - a.seconds)});
    if (b.executed == a.executed) continue;
    efficiency.push_back(
        {middle, 100 - 100 * static_cast<double>(b.undone - a.undone) / static_cast<double>(b.executed - a.executed)});
  }

  const auto plot = [&](const char* title, const axis& up, const std::vector<point>& points) {
    return figure(title, chart({unit.name, 0, gvt.back().x}, up).line(points, blue).svg());
  };
  std::string figures = plot("GVT", {"virtual time", gvt.front().y, gvt.back().y}, gvt) +
                        plot("Rate", chart::up_to("committed events per second", rate), rate) +
                        plot("Efficiency", {"events not undone, %", 0, 100}, efficiency);
  const bool speculates = log.totals.policies.contains("window") && log.workers.size() > 1;
  figures +=
      speculates && !window.empty()
          ? plot("Window", chart::up_to("virtual time past GVT", window, false), window)
          : figure("Window", speculates ? "<p>Speculation had no bound.</p>" : "<p>This run did not speculate.</p>");
  return section("Over time", figures);
}

/// Where workers are many, a bar shows the busiest of several, so that one that lags is not lost in a mean.
inline std::string worker_times(const run_log& log) {
  const std::size_t group = (log.workers.size() + 63) / 64;
  double longest = 0;
  for (const run_log::worker& each : log.workers) longest = std::max(longest, each.busy_seconds + each.blocked_seconds);
  const clock_unit unit(log, longest);
  chart bars({"worker", -0.5, static_cast<double>(log.workers.size()) - 0.5, true},
             {unit.name, 0, 1.05 * longest * unit.per_second});
  for (std::size_t first = 0; first < log.workers.size(); first += group) {
    const auto members = std::span(log.workers).subspan(first, std::min(group, log.workers.size() - first));
    const run_log::worker& shown = *std::ranges::max_element(members, {}, &run_log::worker::work_seconds);
    const auto width = static_cast<double>(members.size());
    point from{static_cast<double>(first) - 0.5 + 0.1 * width, 0};
    for (const auto& [seconds, colour] :
         {std::pair(shown.work_seconds(), blue), std::pair(shown.rollback_seconds(), orange),
          std::pair(shown.blocked_seconds, grey)}) {
      bars.box(from, {from.x + 0.8 * width, from.y + seconds * unit.per_second}, colour);
      from.y += seconds * unit.per_second;
    }
  }
  return figure("Where the time went", bars.key("work", blue).key("rollback", orange).key("blocked", grey).svg(),
                concat("Rollback is the busy time, times the share of events that were undone.",
                       group > 1 ? concat(" Each bar is the busiest of ", group, " workers.") : ""));
}

inline std::string traffic(const analysis::traffic_matrix& sent) {
  const std::string title = concat("Traffic between ", sent.party, "s");
  const auto fits = [&](const std::vector<double>& row) { return row.size() == sent.amounts.size(); };
  if (!std::ranges::all_of(sent.amounts, fits)) throw error(concat("the matrix of ", sent.unit, " is not square"));
  const auto is_idle = [](const std::vector<double>& row) { return std::ranges::max(row) <= 0; };
  if (std::ranges::all_of(sent.amounts, is_idle))
    return figure(title, concat("<p>No ", escaped(sent.unit), " were sent.</p>"));
  const auto size = static_cast<double>(sent.group_size);
  const double last = static_cast<double>(sent.parties) - 0.5;
  return figure(
      title,
      chart({concat("sending ", sent.party), -0.5, last, true}, {concat("receiving ", sent.party), -0.5, last, true})
          .heat(sent.amounts, {size, size}, sent.unit, false)
          .svg(),
      sent.group_size > 1
          ? concat("Each cell adds up ", sent.group_size, " by ", sent.group_size, " ", sent.party, "s.")
          : "");
}

inline std::string traffic(const run_log& log) {
  if (log.totals.regional_events + log.totals.remote_events == 0)
    return figure("Traffic between workers", "<p>No event left its worker.</p>");
  analysis::traffic_matrix sent{"worker", "events", log.workers.size(), log.group_size};
  for (const auto& from : log.traffic) sent.amounts.emplace_back(from.begin(), from.end());
  return traffic(sent);
}

inline std::string migrations(const run_log& log) {
  if (log.migrations.empty()) return figure("Migrations", "<p>No LP moved.</p>");
  std::vector<point> moved;
  moved.reserve(log.migrations.size());
  for (const run_log::move& each : log.migrations) moved.push_back({each.time, static_cast<double>(each.lps)});
  const double end = 1.02 * std::max(log.totals.last_event_time, moved.back().x);
  axis up = chart::up_to("LPs moved", moved);
  up.is_whole = true;
  return figure("Migrations", chart({"virtual time", 0, end}, up).bars(moved, end / 100, blue).svg());
}

inline std::string culprits(const run_log& log) {
  const char* const title = "Who sent the stragglers";
  if (log.culprits.empty())
    return figure(title, log.totals.primary_rollbacks > 0 ? "<p>No LP stands out.</p>" : "<p>There were none.</p>");
  std::vector<std::vector<std::string>> rows{{"LP", "At least", "Share"}};
  for (const auto& [lp, count] : log.culprits) {
    rows.push_back(
        {log.names(lp), concat(count),
         fixed(100 * static_cast<double>(count) / static_cast<double>(log.totals.primary_rollbacks), 1) + "%"});
  }
  return figure(title, table(rows));
}

}  // namespace pdes::detail::html
