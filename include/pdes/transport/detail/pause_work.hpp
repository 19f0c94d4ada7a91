#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/function_ref.hpp>
#include <pdes/core/topology.hpp>
#include <utility>

namespace pdes::detail {

/// What the ranks do while the workers pause, which a simulated machine charges for. It is a series of stages, and each
/// counts with its busiest rank.
struct pause_work {
  std::uint64_t collectives = 0;
  std::uint64_t hops = 0;   // Messages that a rank waits for, outside collectives.
  std::uint64_t steps = 0;  // Each of about the size of a turn of a worker's loop.
  std::uint64_t bytes = 0;  // Between nodes.
};

/// Adds up a `pause_work`. It sees only this process's workers, which on a simulated machine are all.
class pause_meter {
 public:
  explicit pause_meter(const topology& workers) : topology_(workers) {}

  void count_collective() { ++work_.collectives; }
  void count_hop() { ++work_.hops; }

  /// A stage in which one thread of each rank handles its workers' items, which `count` gives by the worker's place in
  /// this process. Each takes so many `steps`, and comes from another rank as so many `bytes`.
  PDES_COLD void count_items(function_ref<std::size_t(std::size_t)> count, std::size_t bytes, std::size_t steps = 1) {
    std::size_t most = 0;
    for (std::size_t at = 0; at < topology_.hosted.count;) {
      const worker_range rank = topology_.rank_around(topology_.hosted.first + at);
      std::size_t items = 0;
      for (; at < topology_.hosted.count && rank.contains(topology_.hosted.first + at); ++at) items += count(at);
      most = std::max(most, items);
    }
    work_.steps += most * steps;
    work_.bytes += topology_.ranks.size() > 1 ? most * bytes : 0;
  }

  pause_work take() { return std::exchange(work_, {}); }

 private:
  const topology& topology_;
  pause_work work_;
};

}  // namespace pdes::detail
