#pragma once

#include <filesystem>
#include <fstream>
#include <pdes/analysis/advice.hpp>
#include <pdes/analysis/detail/map_figure.hpp>
#include <pdes/analysis/detail/result_figures.hpp>
#include <pdes/analysis/detail/rollback_figures.hpp>
#include <pdes/analysis/detail/run_figures.hpp>
#include <pdes/analysis/experiment.hpp>
#include <pdes/core/detail/system/file.hpp>
#include <pdes/core/version.hpp>
#include <pdes/observe/recorder.hpp>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail::html {

inline std::string headlines(const result& run) {
  std::string text = concat("<p class=note>Stop reason: ", to_string(run.stop_reason), ". Last event at virtual time ",
                            plain(run.last_event_time), ". Digest: ", hexadecimal(run.digest), ".<br>Policies:");
  for (const auto& [kind, name] : run.policies) text += escaped(concat(" ", kind, "=", name));
  if (run.layout_changes > 0) {
    text += concat("<br>The layout changed ", run.layout_changes, run.layout_changes == 1 ? " time" : " times",
                   ", and ", plain(run.sequential_seconds, 3), " s were in the sequential loop.");
  }
  if (run.resumed_at)
    text += concat("<br>It resumed at virtual time ", plain(*run.resumed_at), "; all below is since then.");
  text += "</p><dl>";
  const auto add = [&](const char* name, const std::string& value) {
    text += concat("<div><dt>", name, "<dd>", value, "</div>");
  };
  const double seconds = run.virtual_seconds.value_or(run.seconds);
  add("Committed events", brief(static_cast<double>(run.committed)));
  add(run.virtual_seconds ? "Predicted time" : "Wall time",
      seconds < 1 ? plain(1000 * seconds, 3) + " ms" : fixed(seconds, 1) + " s");
  add("Events per second", seconds > 0 ? brief(static_cast<double>(run.committed) / seconds) : "none");
  add("Efficiency", run.executed > 0 ? percent(run.efficiency()) : "none");
  add("Rollbacks", brief(static_cast<double>(run.primary_rollbacks + run.secondary_rollbacks)));
  add(run.virtual_seconds ? "Virtual workers" : "Workers", concat(run.workers));
  return text + "</dl>\n";
}

inline std::string counsel(const run_log& log) {
  std::string items;
  if (const bottleneck& limit = log.totals.bottleneck; limit.cause != bottleneck::kind::none) {
    items = concat("<li data-bottleneck=", limit.name(), "><b>Limited by ", escaped(limit.finding()), ":</b> ",
                   escaped(std::string(limit.remedy())), ".\n");
  }
  for (const analysis::advice& each : analysis::advise(log)) {
    items += concat("<li data-advice=", each.topic, "><b>", escaped(each.finding), "</b> ", escaped(each.remedy), "\n");
  }
  if (!items.empty()) return concat("<h2>What to try</h2><ul>\n", items, "</ul>\n");
  return concat("<h2>What to try</h2><p>",
                log.workers.size() == 1 ? "It ran on one worker, so try more." : "Nothing stands out.", "</p>\n");
}

/// The ranks may have written to folders of their own.
inline std::string profile_of(const run_log& log) {
  if (log.rollback_profile.empty()) return "";
  try {
    return rollbacks(observe::profile(log.rollback_profile));
  } catch (const error& problem) {
    return concat("<h2>Rollbacks</h2><p>The profile cannot be read from rank 0: ", escaped(problem.what()), "</p>\n");
  }
}

inline std::string settings_of(std::uint64_t seed, named_texts settings) {
  settings.emplace_back("seed", concat(seed));
  settings.emplace_back("pdes version", library_version);
  return listing("Settings", "Setting", settings);
}

}  // namespace pdes::detail::html

namespace pdes::analysis {

/// What a report cannot find out by itself. The page of an experiment shows only the `settings`.
struct report_notes {
  /// The model's settings: names, each with its value as text.
  std::vector<std::pair<std::string, std::string>> settings{};
  /// A run's results besides the model's statistics: names, each with its value as text. One hides a statistic's number
  /// of the same name.
  std::vector<std::pair<std::string, std::string>> results{};
  std::vector<link_map> maps{};           ///< The maps to draw for a run.
  std::vector<traffic_matrix> traffic{};  ///< The matrices of traffic to draw for a run.
};

/// The report of a run as one page of HTML, with no script and nothing to fetch. It shows first the model, with the
/// `notes`, and then the engine. An `observe::recorder` gives the log.
inline std::string report_page(const observe::run_log& log, std::string_view title, report_notes notes) {
  using namespace detail::html;
  replication_results statistics;
  for (const auto& each : notes.results) statistics.add(each.first, 0);
  statistics.add(log.totals);
  for (const auto& [name, number] : std::span(statistics.numbers).subspan(notes.results.size()))
    notes.results.emplace_back(name, plain(number));
  std::string maps;
  for (const link_map& each : notes.maps) maps += map_figure(each).html();
  std::string matrices;
  for (const traffic_matrix& each : notes.traffic) matrices += traffic(each);
  if (!matrices.empty()) maps += section("Traffic", matrices);
  return page(
      title,
      detail::concat(part("The model"), settings_of(log.totals.seed, std::move(notes.settings)),
                     listing("Results", "Result", notes.results), maps, histograms_and_series(single_run(statistics)),
                     part("The engine"), headlines(log.totals), counsel(log), over_time(log),
                     section("Workers", worker_times(log) + traffic(log) + culprits(log) + migrations(log)),
                     profile_of(log)));
}

/// The report of a run as one page of HTML, with no notes.
inline std::string report_page(const observe::run_log& log, std::string_view title) {
  return report_page(log, title, {});
}

/// The report of an experiment as one page of HTML, with its curves and their intervals.
inline std::string experiment_page(const experiment_results& found, std::string_view title, report_notes notes = {}) {
  using namespace detail::html;
  const std::string costs = detail::concat(
      "<p>", found.runs, " runs committed ", brief(static_cast<double>(found.committed)), " events in ",
      plain(found.seconds, 3), " s.",
      found.resumed_runs > 0
          ? detail::concat(" ", found.resumed_runs, " of them were finished before, and took none of that time.")
          : "",
      "</p>\n");
  const curve_sections curves = sweep_curves(found);
  return page(
      title, detail::concat(found.is_interrupted ? "<p><b>It was interrupted, so some runs are missing.</b></p>\n" : "",
                            part("The model"),
                            settings_of(found.seeds.empty() ? 0 : found.seeds.front(), std::move(notes.settings)),
                            estimate_table(found), curves.main, histograms_and_series(found), curves.lesser,
                            part("The engine"), costs));
}

/// The policy that writes a run's report to the file `page` whenever the run pauses or ends. With a folder as
/// `rollback_profile`, it records every rollback there, and the report analyses them. If the page cannot be written,
/// the run throws `error`.
inline observe::recorder report(std::filesystem::path page, std::filesystem::path rollback_profile = {},
                                std::string title = "A run of pdes") {
  return {std::move(rollback_profile), [page = std::move(page), title = std::move(title)](const observe::run_log& log) {
            const std::string text = report_page(log, title);
            std::ofstream out(page, std::ios::binary);
            if (!(out << text << std::flush)) detail::fail_on(page, "written");
          }};
}

}  // namespace pdes::analysis
