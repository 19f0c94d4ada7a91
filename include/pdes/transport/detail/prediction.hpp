#pragma once

#include <map>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/result.hpp>
#include <pdes/transport/machine_model.hpp>
#include <pdes/transport/rank_tuning.hpp>
#include <string>

namespace pdes::detail {

/// For `result::virtual_machine`.
template <deferred = void>
PDES_COLD std::map<std::string, double> figures_of(const transport::machine_model& machine,
                                                   const transport::rank_tuning& tuning) {
  std::map<std::string, double> all;
  for (const auto& [name, value] : costs_of(machine)) all[name] = value;
  all["workers_per_node"] = machine.workers_per_node;
  all["consolidation"] = static_cast<double>(tuning.consolidation);
  all["polling"] = tuning.polling;
  all["dedicated_thread"] = tuning.dedicated_thread ? 1 : 0;
  return all;
}

PDES_COLD inline std::string prediction_summary(const result& run) {
  std::string lines = concat("predicted   ", fixed(run.virtual_seconds.value_or(0), 6), " s on the simulated machine");
  if (run.messages > 0) lines += concat(", with ", fixed(run.events_per_message(), 1), " events a message");
  if (!run.virtual_machine.empty()) lines += "\nmachine    ";
  for (const auto& [name, value] : run.virtual_machine) lines += concat(" ", name, "=", value);
  return lines + "\n";
}

PDES_COLD inline void prediction_figures(const result& run, figure_sink& out) {
  out.add("", "virtual_seconds", run.virtual_seconds.value_or(0));
  for (const auto& [name, value] : run.virtual_machine) out.add("virtual_machine", name, value);
}

inline constexpr result_part prediction_part{&prediction_summary, &prediction_figures};

}  // namespace pdes::detail
