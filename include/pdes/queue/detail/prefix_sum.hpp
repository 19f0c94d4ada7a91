#pragma once

#include <cstddef>
#include <cstdint>
#include <xsimd/xsimd.hpp>

namespace pdes::detail {

#ifndef XSIMD_NO_SUPPORTED_ARCHITECTURE

using count_vector = xsimd::batch<std::uint32_t>;

/// `counts` needs this many zeros before its first element, and both arrays this much room after their last.
inline constexpr std::size_t prefix_margin = count_vector::size;

/// Sets `sums[i]` to the sum of the counts before `counts[i]`.
///
/// A vector of sums is the vector before it plus a sliding window of counts. Unaligned loads make the window, so it
/// takes no shuffle, and is the same code for every instruction set.
inline void exclusive_prefix_sum(const std::uint32_t* counts, std::size_t size, std::uint32_t* sums) {
  count_vector running(0U);
  for (std::size_t at = 0; at < size; at += count_vector::size) {
    count_vector window = count_vector::load_unaligned(counts + at - 1);
    for (std::size_t back = 2; back <= count_vector::size; ++back)
      window += count_vector::load_unaligned(counts + at - back);
    running += window;
    running.store_unaligned(sums + at);
  }
}

#else

inline constexpr std::size_t prefix_margin = 0;

inline void exclusive_prefix_sum(const std::uint32_t* counts, std::size_t size, std::uint32_t* sums) {
  for (std::uint32_t sum = 0; size > 0; --size, sum += *counts++) *sums++ = sum;
}

#endif

}  // namespace pdes::detail
