#pragma once

#include <algorithm>
#include <cstddef>
#include <xsimd/xsimd.hpp>

namespace pdes::detail {

/// Puts the lesser of `low[i]` and `high[i]` into the first, and the greater into the second. None is NaN.
inline void scalar_compare_exchange(float* low, float* high, std::size_t size) {
  for (std::size_t at = 0; at < size; ++at) {
    const float a = low[at];
    const float b = high[at];
    low[at] = std::min(a, b);
    high[at] = std::max(a, b);
  }
}

/// `compare_exchange` may round its size up to a multiple of this.
inline constexpr std::size_t exchange_width = 8;

#if (XSIMD_WITH_SSE2 || XSIMD_WITH_NEON) && !defined(PDES_DETAIL_SCALAR)

inline void compare_exchange(float* low, float* high, std::size_t size) {
  using lanes = xsimd::make_sized_batch_t<float, XSIMD_WITH_AVX ? exchange_width : 4>;
  for (std::size_t at = 0; at < size; at += lanes::size) {
    const lanes a = lanes::load_unaligned(low + at);
    const lanes b = lanes::load_unaligned(high + at);
    xsimd::min(a, b).store_unaligned(low + at);
    xsimd::max(a, b).store_unaligned(high + at);
  }
}

#else

inline constexpr auto compare_exchange = scalar_compare_exchange;

#endif

}  // namespace pdes::detail
