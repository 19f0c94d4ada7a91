#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>
#include <xsimd/xsimd.hpp>

namespace pdes::detail {

/// Sets `sums[i]` to the sum of the counts before `counts[i]`.
inline void scalar_prefix_sum(const std::uint32_t* counts, std::size_t size, std::uint32_t* sums) {
  for (std::uint32_t sum = 0; size > 0; --size, sum += *counts++) *sums++ = sum;
}

/// For `exclusive_prefix_sum`, `counts` needs so many zeros before it, and both arrays so much room after.
inline constexpr std::size_t prefix_margin = 4;

#if (XSIMD_WITH_SSE2 || XSIMD_WITH_NEON) && !defined(PDES_DETAIL_SCALAR)

/// As `scalar_prefix_sum`. A vector of sums is the one before it plus a sliding window of counts. Unaligned loads make
/// the window, so it takes no shuffle. Wider vectors would save no loads, and AVX-512 slows the whole core down.
///
/// A window is made one turn ahead, or GCC would add its loads to the running sum one by one, in a chain.
inline void exclusive_prefix_sum(const std::uint32_t* counts, std::size_t size, std::uint32_t* sums) {
  using count_vector = xsimd::make_sized_batch_t<std::uint32_t, prefix_margin>;
  const auto window_at = [counts](std::size_t at) {
    count_vector window = count_vector::load_unaligned(counts + at - 1);
    for (std::size_t back = 2; back <= count_vector::size; ++back)
      window += count_vector::load_unaligned(counts + at - back);
    return window;
  };
  count_vector running(0U);
  count_vector window = window_at(0);
  std::size_t at = 0;
  for (; at + count_vector::size < size; at += count_vector::size) {
    running += std::exchange(window, window_at(at + count_vector::size));
    running.store_unaligned(sums + at);
  }
  (running + window).store_unaligned(sums + at);
}

#else

inline constexpr auto exclusive_prefix_sum = scalar_prefix_sum;

#endif

}  // namespace pdes::detail
