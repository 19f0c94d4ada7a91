#pragma once

#include <bit>
#include <cstdint>
#include <pdes/core/event.hpp>
#include <string_view>

namespace pdes::detail {

inline constexpr std::uint64_t golden_gamma = 0x9e37'79b9'7f4a'7c15;

struct wide_product {
  std::uint64_t high, low;
};

constexpr wide_product multiply_wide(std::uint64_t a, std::uint64_t b) {
  const __uint128_t product = static_cast<__uint128_t>(a) * b;
  return {static_cast<std::uint64_t>(product >> 64U), static_cast<std::uint64_t>(product)};
}

/// The output function of SplitMix64 (Steele, Lea and Flood 2014). A bijection.
constexpr std::uint64_t mix(std::uint64_t bits) {
  bits = (bits ^ bits >> 30U) * 0xbf58'476d'1ce4'e5b9;
  bits = (bits ^ bits >> 27U) * 0x94d0'49bb'1331'11eb;
  return bits ^ bits >> 31U;
}

/// The same with every standard library, unlike `std::hash`.
constexpr std::uint64_t hash_bytes(std::string_view bytes) {
  std::uint64_t sum = bytes.size();
  for (const char each : bytes) sum = mix(sum + golden_gamma + static_cast<unsigned char>(each));
  return sum;
}

/// Appends an event to an LP's digest. It is a bijection of `digest`, so an early difference is never lost.
constexpr std::uint64_t extend_digest(std::uint64_t digest, const event_key& key) {
  const auto [high, low] = multiply_wide(key.stamp ^ 0xa076'1d64'78bd'642f, key.origin ^ 0xe703'7ed1'a0b4'28db);
  return (std::rotl(digest, 27) + (high ^ low) + key.place + key.identity().tag) * golden_gamma;
}

}  // namespace pdes::detail
