#pragma once

#include <atomic>
#include <cstdint>
#include <pdes/core/detail/allocation.hpp>
#include <pdes/gvt/concept.hpp>

namespace pdes::detail {

/// Where one thread shows others its value for a reduction. Reductions are numbered from 1.
struct alignas(2 * cache_line) reduction_post {
  void publish(const gvt::bounds& news, std::uint64_t number) {
    value = news;
    sequence.store(number, std::memory_order_release);
  }

  /// If so, `value` may be read.
  [[nodiscard]] bool has(std::uint64_t number) const { return sequence.load(std::memory_order_acquire) == number; }

  gvt::bounds value;
  std::atomic<std::uint64_t> sequence = 0;
};

}  // namespace pdes::detail
