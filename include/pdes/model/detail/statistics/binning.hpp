#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/vector_sums.hpp>
#include <span>

namespace pdes::detail {

/// Counts each sample in the bin i for which `edges[i] <= sample < edges[i + 1]`. The first and last edges are
/// infinite, and the others about evenly spaced.
///
/// A product gives the bin or one beside it, and the edges decide. Boost.Histogram's `regular` axis leaves the second
/// step out, and so counts 29 in the bin for 28 of a hundred from 0 to 100.
template <deferred = void>
void count_in_bins(std::span<const double> edges, std::span<const double> samples, std::uint64_t* counts) {
  const double low = edges[1];
  const auto last = static_cast<double>(edges.size() - 2);
  const double scale = (last - 1) / (edges[edges.size() - 2] - low);
  // A sum with 2^52 has the nearest whole number in its last bits. The offset makes that round down, and skips a bin.
  const auto guess = [=]<class Values>(const Values& values) __attribute__((always_inline)) {
    return lesser(Values(last), greater(Values(0.0), (values - low) * scale + 0.500001)) + 0x1p52;
  };
  const auto count = [&](double sample, double guessed) __attribute__((always_inline)) {
    std::size_t bin = static_cast<std::uint32_t>(std::bit_cast<std::uint64_t>(guessed));
    if (sample < edges[bin] || sample >= edges[bin + 1]) [[unlikely]]
      bin = static_cast<std::size_t>(std::upper_bound(edges.begin(), edges.end(), sample) - edges.begin()) - 1;
    ++counts[bin];
  };
  std::size_t at = 0;
#ifdef PDES_DETAIL_VECTOR_SUMS
  using lanes = xsimd::batch<double>;
  constexpr std::size_t group = 32;
  for (std::array<double, group> guesses{}; at + group <= samples.size(); at += group) {
#pragma GCC unroll 8
    for (std::size_t lane = 0; lane < group; lane += lanes::size)
      guess(lanes::load_unaligned(&samples[at + lane])).store_unaligned(&guesses[lane]);
#pragma GCC unroll 8
    for (std::size_t lane = 0; lane < group; ++lane) count(samples[at + lane], guesses[lane]);
  }
#endif
  for (; at < samples.size(); ++at) count(samples[at], guess(samples[at]));
}

}  // namespace pdes::detail
