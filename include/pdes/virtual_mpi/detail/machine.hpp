#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <pdes/core/time.hpp>
#include <string>
#include <vector>

namespace virtual_mpi {

class program_copies;
class stack_pool;

inline constexpr double ticks_per_second = 1e12;

/// What all ranks share. The network's latency is the model's lookahead.
struct machine {
  std::vector<std::string> arguments{};
  double bandwidth = 1e9;              ///< Bits per second.
  std::size_t eager_limit = SIZE_MAX;  ///< A larger message waits for its receiver.
  pdes::ticks poll_time = 0;           ///< Of a test or a probe that finds nothing.
  double processor_time_scale = 0;     ///< Virtual seconds for each that the program's code takes on this machine.
  int poll_limit = 1'000'000;          ///< After so many in a row, the rank waits for a message.
  int ranks = 64;
  int traffic_group = 0;  ///< So many ranks in a row count as one in the table of traffic. With 0 there is no table.
  std::shared_ptr<stack_pool> stacks{};
  std::shared_ptr<const program_copies> copies{};
};

}  // namespace virtual_mpi
