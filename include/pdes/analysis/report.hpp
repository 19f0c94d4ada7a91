#pragma once

#include <filesystem>
#include <fstream>
#include <pdes/analysis/advice.hpp>
#include <pdes/analysis/detail/rollback_figures.hpp>
#include <pdes/analysis/detail/run_figures.hpp>
#include <pdes/core/detail/system/file.hpp>
#include <pdes/observe/recorder.hpp>
#include <string>
#include <string_view>
#include <utility>

namespace pdes::detail::html {

inline std::string headlines(const result& run) {
  std::string text = concat("<p class=note>Stop reason: ", to_string(run.stop_reason), ". Last event at virtual time ",
                            brief(run.last_event_time, 6), ". Digest: ", hexadecimal(run.digest), ".<br>Policies:");
  for (const auto& [kind, name] : run.policies) text += escaped(concat(" ", kind, "=", name));
  if (run.layout_changes > 0) {
    text += concat("<br>The layout changed ", run.layout_changes, run.layout_changes == 1 ? " time" : " times",
                   ", and ", brief(run.sequential_seconds), " s were in the sequential loop.");
  }
  if (run.resumed_at)
    text += concat("<br>It resumed at virtual time ", brief(*run.resumed_at, 6), "; all below is since then.");
  text += "</p><dl>";
  const auto add = [&](const char* name, const std::string& value) {
    text += concat("<div><dt>", name, "<dd>", value, "</div>");
  };
  const double seconds = run.virtual_seconds.value_or(run.seconds);
  add("Committed events", brief(static_cast<double>(run.committed)));
  add(run.virtual_seconds ? "Predicted time" : "Wall time",
      seconds < 1 ? brief(1000 * seconds) + " ms" : fixed(seconds, 1) + " s");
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

}  // namespace pdes::detail::html

namespace pdes::analysis {

/// One page of HTML, with no script and nothing to fetch.
inline std::string report_page(const observe::run_log& log, std::string_view title) {
  using namespace detail::html;
  return page(title,
              detail::concat(headlines(log.totals), counsel(log), over_time(log),
                             section("Workers", worker_times(log) + traffic(log) + culprits(log) + migrations(log)),
                             profile_of(log)));
}

/// The policy that writes that page whenever the run pauses or ends. With a folder, it profiles the rollbacks too.
inline observe::recorder report(std::filesystem::path page, std::filesystem::path rollback_profile = {},
                                std::string title = "A run of pdes") {
  return {std::move(rollback_profile), [page = std::move(page), title = std::move(title)](const observe::run_log& log) {
            const std::string text = report_page(log, title);
            std::ofstream out(page, std::ios::binary);
            if (!(out << text << std::flush)) detail::fail_on(page, "written");
          }};
}

}  // namespace pdes::analysis
