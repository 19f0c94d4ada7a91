#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <iostream>
#include <pdes/core/time.hpp>

namespace pdes {

/// How far a run has come.
struct progress {
  double time = 0;  ///< GVT.
  double end = 0;
  std::uint64_t committed = 0;
  std::uint64_t executed = 0;
};

template <virtual_time Time>
struct basic_options {
  Time end = never<Time>;  ///< Events before this time run.
  int threads = 0;         ///< Workers. 0 gives one for each core in the affinity mask.
  std::uint64_t seed = 0;
  std::size_t memory = 0;                      ///< A budget in bytes. 0 sets none.
  std::uint32_t zero_delay_limit = 1'000'000;  ///< The longest chain of events at one time.
  std::ostream* output = &std::cout;           ///< Gets what handlers write, on the calling thread. Null drops it.

  /// Called after each GVT round, on the calling thread. Rounds can take a microsecond, so it should be quick.
  std::function<void(const progress&)> on_progress{};

  /// Once this is true the run pauses at the next cut. A signal handler may set it.
  const std::atomic<bool>* interrupt = nullptr;
};

using options = basic_options<double>;
using tick_options = basic_options<ticks>;

}  // namespace pdes
