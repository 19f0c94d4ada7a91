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
  };
  for (const auto& [name, count] : statistics_by_name) all[name] = run.*count;
  if (run.imbalance_before > 0) {
    all["balance"] = {{"steps", run.balance_steps},
                      {"seconds", run.balance_seconds},
                      {"imbalance_before", run.imbalance_before},
                      {"imbalance_after", run.imbalance_after}};
  }
  if (const paging& disk = run.paging; disk.bursts > 0) {
    all["paging"] = {{"bursts", disk.bursts},
                     {"bytes_read", disk.bytes_read},
                     {"bytes_written", disk.bytes_written},
                     {"bytes_spilled", disk.bytes_spilled},
                     {"cpu_utilisation", disk.cpu_utilisation()},
                     {"io_utilisation", disk.io_utilisation()},
                     {"wait_utilisation", disk.wait_utilisation()}};
  }
  if (run.checkpoints > 0) all["checkpoints"] = {{"written", run.checkpoints}, {"seconds", run.checkpoint_seconds}};
  if (run.resumed_at) all["resumed_at"] = *run.resumed_at;
  all["model"] = json::object();
  if (run.virtual_seconds) all["virtual_seconds"] = *run.virtual_seconds;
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
