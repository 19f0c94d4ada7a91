#pragma once

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <pdes/analysis/detail/result_figures.hpp>
#include <pdes/analysis/experiment_results.hpp>
#include <pdes/cli/detail/report.hpp>
#include <string>

namespace pdes::detail {

inline std::string text_report(const analysis::experiment_results& found) {
  std::string text =
      concat("study       ", found.runs, found.runs == 1 ? " run" : " runs", " in ", fixed(found.seconds, 3), " s");
  if (found.resumed_runs > 0) text += concat(", ", found.resumed_runs, " of them finished before");
  text += concat(found.is_interrupted ? ", interrupted" : "", "; means with ", html::plain(100 * found.confidence),
                 "% intervals\n");
  for (const analysis::point_estimates& point : found.points) {
    text += concat("\n", found.name_of(point), found.swept.empty() ? "" : ", ", point.replications,
                   point.replications == 1 ? " replication\n" : " replications\n");
    for (const auto& [name, estimate] : point.numbers) {
      const bool is_partial = estimate.replications > 0 && estimate.replications < point.replications;
      text += concat("  ", name, " = ", html::estimate_text(estimate, " +/- "),
                     is_partial ? concat(" (of ", estimate.replications, ")\n") : "\n");
    }
  }
  return text;
}

/// Whole lines, or nothing.
inline std::string study_warnings(const std::string& program, const analysis::experiment_results& found,
                                  const std::filesystem::path& journal) {
  if (found.runs == 0) return concat(program, ": warning: the study was interrupted before any run had ended\n");
  if (found.is_interrupted) {
    return concat(program, ": warning: the study was interrupted; ",
                  journal.empty() ? "with an output file or --checkpoint, its runs would be kept"
                                  : "the same command goes on from " + journal.string(),
                  "\n");
  }
  if (std::ranges::all_of(found.points, [](const auto& each) { return each.numbers.empty(); }))
    return concat(program, ": warning: the model reports no number, so the study has no results\n");
  std::string text;
  for (const analysis::point_estimates& point : found.points) {
    if (point.imprecise.empty() || text.size() > 2000) continue;
    text += concat(program, ": warning: after ", point.replications, " replications",
                   found.swept.empty() ? "" : " with ", found.name_of(point), ", ", point.imprecise.front(),
                   point.imprecise.size() > 1 ? concat(" and ", point.imprecise.size() - 1, " more are") : " is",
                   " short of the precision; raise --max-replications, or name the results that need it\n");
  }
  return text;
}

inline std::string json_report(const analysis::experiment_results& found, const run_settings& settings) {
  using json = nlohmann::ordered_json;
  json points = json::array();
  for (const analysis::point_estimates& point : found.points) {
    json added = {{"values", json::object()},
                  {"replications", point.replications},
                  {"imprecise", point.imprecise},
                  {"results", json::object()}};
    for (std::size_t at = 0; at < found.swept.size(); ++at)
      added["values"][found.swept[at]] = json_value(point.values[at]);
    for (const auto& [name, each] : point.numbers)
      added["results"][name] = {
          {"mean", each.mean}, {"ci_low", each.low}, {"ci_high", each.high}, {"replications", each.replications}};
    points.push_back(std::move(added));
  }
  json all = {{"runs", found.runs},
              {"resumed_runs", found.resumed_runs},
              {"interrupted", found.is_interrupted},
              {"committed", found.committed},
              {"seconds", found.seconds},
              {"confidence", found.confidence},
              {"seeds", found.seeds},
              {"swept", found.swept}};
  settings.add_to(all);
  all["points"] = std::move(points);
  return json_text(all);
}

}  // namespace pdes::detail
