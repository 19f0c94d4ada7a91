#pragma once

#include <cmath>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <utility>

namespace pdes::transport {

/// The costs of an imagined machine, in seconds and bytes.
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

  void validate() const {
    const auto require = [](bool holds, const char* name, double value, const char* rule) {
      if (!holds)
        throw setup_error(detail::concat("the simulated machine's ", name, " is ", value, ", but must be ", rule));
    };
    require(workers_per_node > 0, "workers_per_node", workers_per_node, "positive");
    require(stall_probability >= 0 && stall_probability <= 1, "stall_probability", stall_probability, "from 0 to 1");
    for (const link& each : {within_node, between_nodes})
      require(each.bandwidth > 0, "bandwidth", each.bandwidth, "positive");
    for (const auto& [name, value] : {std::pair{"event_seconds", event_seconds},
                                      {"step_seconds", step_seconds},
                                      {"latency", within_node.latency},
                                      {"latency", between_nodes.latency},
                                      {"jitter", jitter},
                                      {"stall_seconds", stall_seconds}}) {
      require(value >= 0 && std::isfinite(value), name, value, "finite and not negative");
    }
    require(step_seconds > 0, "step_seconds", step_seconds, "positive");
  }
};

}  // namespace pdes::transport
