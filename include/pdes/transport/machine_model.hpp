#pragma once

#include <array>
#include <cmath>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <string_view>
#include <utility>

namespace pdes::transport {

/// The costs of an imagined machine, in seconds and bytes. Each node has one rank, and one link to all the others.
struct machine_model {
  struct link {
    double latency;
    double bandwidth;
  };

  int workers_per_node = 32;
  double event_seconds = 100e-9;  ///< For each event, on top of what its handler charges.
  double step_seconds = 100e-9;   ///< For each turn of a worker's loop, and each packet that it sends or receives.
  link within_node{200e-9, 10e9};
  link between_nodes{2e-6, 5e9};
  double jitter = 0.1;           ///< Each cost grows by an exponential share with this mean.
  double stall_probability = 0;  ///< That a step or a message is held up, for an exponential time.
  double stall_seconds = 100e-6;
  double undo_seconds = 50e-9;      ///< For each event that is rolled back.
  double message_seconds = 500e-9;  ///< For a thread to send a message between nodes, and again to receive it.
  double byte_seconds = 0.1e-9;     ///< The same for each of its bytes.
  double probe_seconds = 100e-9;    ///< For a look that finds no message.

  void validate() const;
};

}  // namespace pdes::transport

namespace pdes::detail {

/// Every number of a machine but its size, by name.
inline auto costs_of(const transport::machine_model& machine) {
  return std::to_array<std::pair<const char*, double>>({
      {"event_seconds", machine.event_seconds},
      {"undo_seconds", machine.undo_seconds},
      {"step_seconds", machine.step_seconds},
      {"message_seconds", machine.message_seconds},
      {"byte_seconds", machine.byte_seconds},
      {"probe_seconds", machine.probe_seconds},
      {"latency", machine.between_nodes.latency},
      {"bandwidth", machine.between_nodes.bandwidth},
      {"latency_within_node", machine.within_node.latency},
      {"bandwidth_within_node", machine.within_node.bandwidth},
      {"jitter", machine.jitter},
      {"stall_probability", machine.stall_probability},
      {"stall_seconds", machine.stall_seconds},
  });
}

}  // namespace pdes::detail

inline void pdes::transport::machine_model::validate() const {
  const auto require = [](bool holds, std::string_view name, double value, const char* rule) {
    if (!holds)
      throw setup_error(detail::concat("the simulated machine's ", name, " is ", value, ", but must be ", rule));
  };
  require(workers_per_node > 0, "workers_per_node", workers_per_node, "positive");
  require(stall_probability >= 0 && stall_probability <= 1, "stall_probability", stall_probability, "from 0 to 1");
  for (const auto& [name, value] : detail::costs_of(*this)) {
    const bool is_bandwidth = std::string_view(name).starts_with("bandwidth");
    is_bandwidth ? require(value > 0, name, value, "positive")
                 : require(value >= 0 && std::isfinite(value), name, value, "finite and not negative");
  }
  require(step_seconds > 0, "step_seconds", step_seconds, "positive");
}
