#pragma once

#include <bit>
#include <cstdint>
#include <limits>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/hash.hpp>

namespace pdes::detail {

/// xoroshiro128++ (Blackman and Vigna 2021).
class xoroshiro128 {
 public:
  using result_type = std::uint64_t;

  /// The two words may not both be zero.
  constexpr xoroshiro128(std::uint64_t first, std::uint64_t second) : first_(first), second_(second) {}

  /// A Feistel network maps each (seed, stream) to a state of its own, scattered over the whole period. The chance
  /// that any two of 10^9 streams overlap within 10^12 draws each is under 10^-8.
  static constexpr xoroshiro128 seeded(std::uint64_t seed, std::uint64_t stream) {
    for (std::uint64_t round = 1; round <= 2; ++round) {
      stream ^= mix(seed + (2 * round - 1) * golden_gamma);
      seed ^= mix(stream + 2 * round * golden_gamma);
    }
    return {seed, (seed | stream) == 0 ? golden_gamma : stream};
  }

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return std::numeric_limits<result_type>::max(); }

  constexpr result_type operator()() {
    const std::uint64_t output = std::rotl(first_ + second_, 17) + first_;
    const std::uint64_t both = first_ ^ second_;
    first_ = std::rotl(first_, 49) ^ both ^ both << 21U;
    keep_stores_apart();
    second_ = std::rotl(both, 28);
    return output;
  }

  friend constexpr bool operator==(const xoroshiro128&, const xoroshiro128&) = default;

 private:
  std::uint64_t first_, second_;
};

}  // namespace pdes::detail
