#pragma once

#include <sys/resource.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <nlohmann/json.hpp>
#include <pdes/analysis/detail/html.hpp>
#include <pdes/analysis/replication.hpp>
#include <pdes/cli/model_results.hpp>
#include <pdes/cli/values.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/result.hpp>
#include <pdes/core/version.hpp>
#include <pdes/core/waiting_processes.hpp>
#include <pdes/transport/detail/collectives.hpp>
#include <sstream>
#include <string>
#include <utility>
#include <variant>
#include <vector>

namespace pdes::detail {

inline std::size_t greatest_peak_memory(const collectives& ranks) {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  const auto mine = static_cast<std::size_t>(usage.ru_maxrss) * 1024;
  return ranks.reduce(mine, [](std::size_t a, std::size_t b) { return std::max(a, b); });
}

class json_sink final : public figure_sink {
 public:
  explicit json_sink(nlohmann::ordered_json& all) : all_(all) {}

  void add(std::string_view group, std::string_view name, double value) override { at(group, name) = value; }
  void add(std::string_view group, std::string_view name, std::uint64_t value) override { at(group, name) = value; }

 private:
  nlohmann::ordered_json& at(std::string_view group, std::string_view name) {
    return (group.empty() ? all_ : all_[std::string(group)])[std::string(name)];
  }

  nlohmann::ordered_json& all_;
};

/// A flag's value as a number or a truth value, if it is one.
inline nlohmann::ordered_json json_value(const std::string& text) {
  if (const auto whole = read_whole<std::int64_t>(text)) return *whole;
  if (const auto whole = read_whole<std::uint64_t>(text)) return *whole;
  if (const auto real = finite_number_in(text)) return *real;
  return text == "true" || text == "false" ? nlohmann::ordered_json(text == "true") : nlohmann::ordered_json(text);
}

inline std::string json_text(const nlohmann::ordered_json& all) {
  return all.dump(2, ' ', false, nlohmann::ordered_json::error_handler_t::replace) + '\n';
}

/// What it takes to repeat a run or a study.
struct run_settings {
  void add_to(nlohmann::ordered_json& all) const {
    all["version"] = library_version;
    all["seed"] = seed;
    all["flags"] = flags;
    all["settings"] = nlohmann::ordered_json::object();
    for (const auto& [name, value] : model) all["settings"][name] = json_value(value);
  }

  /// The model's, and what else changes its results.
  [[nodiscard]] named_values for_page() const {
    named_values all = model;
    const auto add = [&all](const std::string& name, const std::string& value) {
      if (std::ranges::count(all, name, &named_values::value_type::first) == 0) all.emplace_back(name, value);
    };
    for (const auto& [name, value] : times) add(name, value);
    for (const char* const name : {"sweep", "precision"}) {
      if (const auto given = flags.find(concat("--", name)); given != flags.end()) add(name, given->second);
    }
    return all;
  }

  std::uint64_t seed;
  std::map<std::string, std::string> flags;  // Those that were given, as typed.
  named_values model;                        // The program's own flags without their dashes, defaults included.
  named_values times;                        // The end and the warm-up, whether a flag or the program has set them.
};

/// The program's own numbers, and then those of the model's statistics.
inline analysis::replication_results numbers_of(const result& run, const cli::model_results& found) {
  analysis::replication_results all;
  for (std::size_t index = 0; const auto& [name, value] : found.items()) {
    const auto as_number = []<class Held>(const Held& held) {
      if constexpr (arithmetic<Held>) return static_cast<double>(held);
      return statistic_summary::none;
    };
    if (!std::holds_alternative<std::string>(value))
      all.add(name, found.is_absent(index) ? statistic_summary::none : std::visit(as_number, value));
    ++index;
  }
  all.add(run);
  return all;
}

/// The numbers of the model's statistics whose names the program has not used itself.
inline std::vector<std::pair<std::string, double>> statistic_numbers(const result& run,
                                                                     const cli::model_results& found) {
  analysis::replication_results all;
  for (const auto& each : found.items()) all.add(each.first, 0);
  all.add(run);
  return {all.numbers.begin() + std::ssize(found.items()), all.numbers.end()};
}

inline nlohmann::ordered_json json_of_plots(const model_statistics& kept) {
  nlohmann::ordered_json all = {{"histograms", nlohmann::ordered_json::object()},
                                {"series", nlohmann::ordered_json::object()}};
  for (const statistic_summary& each : kept) {
    if (const histogram_counts& bins = each.histogram; !bins.edges.empty())
      all["histograms"][each.title()] = {
          {"edges", bins.edges}, {"counts", bins.counts}, {"below", bins.below}, {"above", bins.above}};
    if (const sampled_series& series = each.series; series.period > 0)
      all["series"][each.title()] = {{"from", series.time(0)}, {"period", series.period}, {"values", series.values}};
  }
  return all;
}

inline std::string json_report(const result& run, std::size_t peak_memory, const cli::model_results& found,
                               const run_settings& settings, const waiting_processes& waiting = {}) {
  using json = nlohmann::ordered_json;
  json all = {
      {"digest", hexadecimal(run.digest)},
      {"stop_reason", to_string(run.stop_reason)},
      {"pending", run.pending},
      {"last_event_time", run.last_event_time},
      {"efficiency", run.efficiency()},
      {"seconds", run.seconds},
      {"event_rate", run.event_rate()},
      {"workers", run.workers},
      {"ranks", run.ranks},
      {"policies", run.policies},
      {"gvt_rounds", run.gvt_rounds},
      {"gvt_trials", run.gvt_trials},
      {"blocked_seconds",
       {{"min", run.blocked_seconds.min}, {"mean", run.blocked_seconds.mean}, {"max", run.blocked_seconds.max}}},
      {"events_per_message", run.events_per_message()},
      {"probe_success", run.probe_success()},
      {"peak_memory_bytes", peak_memory},
      {"active_workers", run.active_workers},
      {"layout_changes", run.layout_changes},
      {"sequential_seconds", run.sequential_seconds},
      {"bottleneck",
       {{"cause", run.bottleneck.name()}, {"finding", run.bottleneck.finding()}, {"remedy", run.bottleneck.remedy()}}},
  };
  for (const auto& [name, count] : statistics_by_name) all[name] = run.*count;
  json_sink sink(all);
  for (const result_part* const each : run.parts) each->figures(run, sink);
  settings.add_to(all);
  if (waiting.count > 0) all["waiting"] = {{"count", waiting.count}, {"first", json::array()}};
  for (const auto& [lp, lp_name, process, awaited, since] : waiting.first)
    all["waiting"]["first"].push_back({{"lp", lp_name}, {"process", process}, {"awaited", awaited}, {"since", since}});
  all["model"] = json::object();
  for (const auto& item : found.items()) {
    std::visit([&](const auto& held) { all["model"][item.first] = held; }, item.second);
  }
  for (const auto& [name, number] : statistic_numbers(run, found))
    all["model"][name] = std::isfinite(number) ? json_value(number_text(number)) : json();
  if (!run.model_statistics.empty()) all.update(json_of_plots(run.model_statistics));
  return json_text(all);
}

/// The program's own results, as they are printed.
inline named_values result_texts(const cli::model_results& found) {
  named_values all;
  for (const auto& [name, value] : found.items()) {
    std::ostringstream text;
    std::visit([&](const auto& held) { text << held; }, found.is_absent(all.size()) ? "none" : value);
    all.emplace_back(name, text.str());
  }
  return all;
}

inline std::string text_report(const result& run, const cli::model_results& found,
                               const waiting_processes& waiting = {}) {
  std::ostringstream text;
  text << run;
  if (waiting.count > 0)
    text << "waiting     " << waiting.count << (waiting.count == 1 ? " process" : " processes")
         << " that no event will wake\n"
         << waiting;
  for (const auto& [name, value] : result_texts(found)) text << "model." << name << " = " << value << '\n';
  for (const auto& [name, number] : statistic_numbers(run, found))
    text << "model." << name << " = " << html::plain(number) << '\n';
  return text.str();
}

}  // namespace pdes::detail
