#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <numeric>
#include <pdes/core/detail/compile_time.hpp>
#include <span>
#include <type_traits>
#include <utility>
#include <xsimd/xsimd.hpp>

namespace pdes::detail {

/// For a number or a vector of them. GCC 12 warns of its own intrinsics behind `xsimd::min` and `max` for AVX-512.
template <std::copyable Values>
[[gnu::always_inline]] inline Values lesser(const Values& a, const Values& b) {
  if constexpr (std::floating_point<Values>) {
    return a < b ? a : b;
  } else {
    return xsimd::select(a < b, a, b);
  }
}

template <std::copyable Values>
[[gnu::always_inline]] inline Values greater(const Values& a, const Values& b) {
  if constexpr (std::floating_point<Values>) {
    return a > b ? a : b;
  } else {
    return xsimd::select(a > b, a, b);
  }
}

}  // namespace pdes::detail

// -ffast-math would simplify (x + c) - c, on which all of this rests.
#if (XSIMD_WITH_SSE2 || XSIMD_WITH_NEON64) && !defined(PDES_DETAIL_SCALAR) && !defined(__FAST_MATH__) && \
    !defined(__ASSOCIATIVE_MATH__)
#define PDES_DETAIL_VECTOR_SUMS 1

namespace pdes::detail {

/// Exact sums of samples and of their squares, in floating point with no rounding.
///
/// Each sample is cut into three *parts* of 22 bits, on a grid that the largest sets. A product of two parts has 44
/// bits, so 512 of them add up within the 53 of a `double`.
template <deferred Deferred>
class vector_sums {
  using lanes = std::conditional_t<deferred<Deferred>, xsimd::batch<double>, void>;

 public:
  static constexpr std::size_t most_samples = 512, width = lanes::size;

  /// The least and the greatest. The number of samples is a positive multiple of `width`, here and below.
  static std::array<double, 2> extremes(std::span<const double> samples) {
    lanes low = lanes::load_unaligned(samples.data());
    lanes high = low;
    for (std::size_t at = 0; at < samples.size(); at += width) {
      const lanes values = lanes::load_unaligned(&samples[at]);
      low = lesser(low, values);
      high = greater(high, values);
    }
    return {std::ranges::min(values_in(low)), std::ranges::max(values_in(high))};
  }

  /// Whether no product of parts can overflow or underflow.
  static bool takes(double largest_magnitude) { return largest_magnitude > 0x1p-400 && largest_magnitude < 0x1p400; }

  /// It leaves out the samples that have bits below the grid, and moves them to the front. They are less than 2^-13 of
  /// the largest.
  vector_sums(std::span<double> samples, double largest_magnitude) {
    const double first_rounder = std::ldexp(1.5, std::ilogb(largest_magnitude) + 1 - part_bits + 52);
    const std::array rounders{lanes(first_rounder), lanes(first_rounder * 0x1p-22), lanes(first_rounder * 0x1p-44)};
    const lanes zero(0.0);
    std::array<lanes, 9> totals{zero, zero, zero, zero, zero, zero, zero, zero, zero};
    std::size_t left = 0;
    for (std::size_t at = 0; at < samples.size(); at += width) {
      lanes rest = lanes::load_unaligned(&samples[at]);
      lanes a = cut(rest, rounders[0]);
      lanes b = cut(rest, rounders[1]);
      lanes c = cut(rest, rounders[2]);
      if (const auto is_left = rest != zero; xsimd::any(is_left)) [[unlikely]] {
        for (const double each : values_in(xsimd::select(is_left, lanes::load_unaligned(&samples[at]), zero))) {
          if (each != 0) samples[left++] = each;
        }
        a = xsimd::select(is_left, zero, a);
        b = xsimd::select(is_left, zero, b);
        c = xsimd::select(is_left, zero, c);
      }
      totals = {totals[0] + a,     totals[1] + b,     totals[2] + c,     totals[3] + a * a, totals[4] + b * b,
                totals[5] + c * c, totals[6] + a * b, totals[7] + a * c, totals[8] + b * c};
    }
    left_out = left;
    sum = {total(totals[0]), total(totals[1]), total(totals[2])};
    squares = {total(totals[3]),     total(totals[4]),     total(totals[5]),
               2 * total(totals[6]), 2 * total(totals[7]), 2 * total(totals[8])};
  }

  std::array<double, 3> sum{};  // Terms that add up to it.
  std::array<double, 6> squares{};
  std::size_t left_out = 0;

 private:
  static constexpr int part_bits = 22;

  /// Adding the rounder rounds to a multiple of its last place.
  [[gnu::always_inline]] static lanes cut(lanes& rest, const lanes& rounder) {
    const lanes part = (rest + rounder) - rounder;
    rest -= part;
    return part;
  }

  [[gnu::always_inline]] static std::array<double, width> values_in(const lanes& values) {
    std::array<double, width> all{};
    values.store_unaligned(all.data());
    return all;
  }

  [[gnu::always_inline]] static double total(const lanes& values) {
    const std::array<double, width> all = values_in(values);
    return std::accumulate(all.begin(), all.end(), 0.0);
  }
};

}  // namespace pdes::detail

#endif
