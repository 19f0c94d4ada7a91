#pragma once

#include <cstddef>
#include <cstdint>
#include <pdes/core/random.hpp>
#include <pdes/transport/machine_model.hpp>

namespace pdes::detail {

/// A machine's costs, with the seeded noise of one schedule.
struct virtual_costs {
  double jittered(double seconds) { return seconds * (1 + random.exponential(machine.jitter)); }
  double stall() { return random.bernoulli(machine.stall_probability) ? random.exponential(machine.stall_seconds) : 0; }

  /// For a thread to send or receive a message between nodes.
  [[nodiscard]] double handling(std::size_t bytes) const {
    return machine.message_seconds + static_cast<double>(bytes) * machine.byte_seconds;
  }

  transport::machine_model machine;
  random_stream random;
};

}  // namespace pdes::detail
