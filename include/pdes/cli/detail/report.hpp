#pragma once

#include <sys/resource.h>

#include <nlohmann/json.hpp>
#include <pdes/cli/model_results.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/result.hpp>
#include <pdes/transport/detail/collectives.hpp>
#include <sstream>
#include <string>
#include <variant>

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

inline std::string json_report(const result& run, std::size_t peak_memory, const cli::model_results& found) {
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
  all["model"] = json::object();
  for (const auto& item : found.items()) {
    std::visit([&](const auto& held) { all["model"][item.first] = held; }, item.second);
  }
  return all.dump(2, ' ', false, json::error_handler_t::replace) + '\n';
}

inline std::string text_report(const result& run, const cli::model_results& found) {
  std::ostringstream text;
  text << run;
  for (std::size_t index = 0; index < found.items().size(); ++index) {
    const auto& [name, value] = found.items()[index];
    text << "model." << name << " = ";
    std::visit([&](const auto& held) { text << held << '\n'; }, found.is_absent(index) ? "none" : value);
  }
  return text.str();
}

}  // namespace pdes::detail
