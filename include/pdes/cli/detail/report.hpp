#pragma once

#include <sys/resource.h>

#include <nlohmann/json.hpp>
#include <pdes/cli/findings.hpp>
#include <pdes/core/result.hpp>
#include <pdes/core/text.hpp>
#include <sstream>
#include <string>
#include <variant>

namespace pdes::detail {

inline std::string json_report(const result& run, const cli::findings& found) {
  using json = nlohmann::ordered_json;
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  json all = {
      {"committed", run.committed},
      {"executed", run.executed},
      {"efficiency", run.efficiency()},
      {"seconds", run.seconds},
      {"event_rate", run.event_rate()},
      {"digest", hexadecimal(run.digest)},
      {"stop_reason", to_string(run.stop_reason)},
      {"pending", run.pending},
      {"last_event_time", run.last_event_time},
      {"workers", run.workers},
      {"policies", run.policies},
      {"primary_rollbacks", run.primary_rollbacks},
      {"secondary_rollbacks", run.secondary_rollbacks},
      {"zero_length_rollbacks", run.zero_length_rollbacks},
      {"anti_events", run.anti_events},
      {"gvt_rounds", run.gvt_rounds},
      {"gvt_trials", run.gvt_trials},
      {"checked", run.checked},
      {"blocked_seconds",
       {{"min", run.blocked_seconds.min}, {"mean", run.blocked_seconds.mean}, {"max", run.blocked_seconds.max}}},
      {"peak_memory_bytes", usage.ru_maxrss * 1024},
      {"model", json::object()},
  };
  if (run.virtual_seconds) all["virtual_seconds"] = *run.virtual_seconds;
  for (const auto& item : found.items()) {
    std::visit([&](const auto& held) { all["model"][item.first] = held; }, item.second);
  }
  return all.dump(2, ' ', false, json::error_handler_t::replace) + '\n';
}

inline std::string text_report(const result& run, const cli::findings& found) {
  std::ostringstream text;
  text << run;
  for (const auto& [name, value] : found.items()) {
    text << "model." << name << " = ";
    std::visit([&](const auto& held) { text << held << '\n'; }, value);
  }
  return text.str();
}

}  // namespace pdes::detail
