#pragma once

#include <array>
#include <cmath>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <string_view>
#include <utility>

namespace pdes::transport {

/// The costs of the machine that `transport::simulated` imitates, in seconds and bytes.
///
/// Each node has one rank, and one link to all the others. The defaults are round figures, and
/// `benchmarks/calibrate.py` measures those of a real machine.
struct machine_model {
  /// The speed of a connection.
  struct link {
    double latency;    ///< The seconds that a message takes, whatever its size.
    double bandwidth;  ///< In bytes per second. It must be positive, and may be infinite.
  };

  int workers_per_node = 32;      ///< How many workers share a node. The last node may have fewer.
  double event_seconds = 100e-9;  ///< The time for each event, on top of what its handler charges.
  /// The time for each turn of a worker's loop, and for each packet that it sends or receives. It must be positive.
  double step_seconds = 100e-9;
  link within_node{200e-9, 10e9};   ///< The connection between two workers of one node.
  link between_nodes{2e-6, 5e9};    ///< A node's link, which carries one message at a time in each direction.
  double jitter = 0.1;              ///< The mean of the exponential share by which each cost grows.
  double stall_probability = 0;     ///< The probability that a step or a message is held up.
  double stall_seconds = 100e-6;    ///< The mean of the exponential time for which it is held up.
  double undo_seconds = 50e-9;      ///< The time for each event that is rolled back.
  double message_seconds = 500e-9;  ///< A thread's time to send a message between nodes, and again to receive it.
  double byte_seconds = 0.1e-9;     ///< A thread's time for each byte of such a message, at each end.
  double probe_seconds = 100e-9;    ///< The time for a look that finds no message.

  /// Throws a `setup_error` that names a member if it is out of range. `workers_per_node`, `step_seconds` and the
  /// bandwidths must be positive, and `stall_probability` from 0 to 1. All but the bandwidths must be finite and not
  /// negative.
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
