#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/random/portable_math.hpp>
#include <pdes/core/detail/random/xoroshiro.hpp>

namespace pdes::detail {

/// The top 53 bits as a number in [0, 1).
constexpr double unit_interval(std::uint64_t bits) {
  return static_cast<double>(static_cast<std::int64_t>(bits >> 11U)) * 0x1p-53;
}

/// 256 layers of equal area that cover the density exp(-x) (Marsaglia and Tsang 2000).
struct ziggurat {
  static constexpr std::size_t layers = 256;
  static constexpr double tail = 7.69711747013104972;
  static constexpr double area = 0.0039496598225815571993;

  std::array<double, layers + 1> width{}, floor{};

  constexpr ziggurat() {
    width[0] = tail + 1;  // The base layer holds the tail too.
    for (std::size_t layer = 1; layer < layers; ++layer) {
      floor[layer] = floor[layer - 1] + area / width[layer - 1];
      width[layer] = -portable_log(floor[layer]);
    }
    floor[layers] = 1;
  }
};

inline constexpr ziggurat exponential_layers;

[[gnu::always_inline]] inline double unit_exponential(xoroshiro128& bits);

[[gnu::noinline]] inline double exponential_edge(xoroshiro128& bits, std::size_t layer, double x) {
  if (layer == 0) return ziggurat::tail + unit_exponential(bits);
  const auto& floor = exponential_layers.floor;
  const double y = floor[layer] + unit_interval(bits()) * (floor[layer + 1] - floor[layer]);
  return portable_log(y) < -x ? x : unit_exponential(bits);
}

/// An exponential variate of mean 1. About 98% of calls take one draw and one multiplication.
inline double unit_exponential(xoroshiro128& bits) {
  const std::uint64_t draw = bits();
  const std::size_t layer = draw % ziggurat::layers;
  const double x = unit_interval(draw) * exponential_layers.width[layer];
  if (x < exponential_layers.width[layer + 1]) [[likely]]
    return x;
  return exponential_edge(bits, layer, x);
}

}  // namespace pdes::detail
