#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <numbers>

/// Elementary functions from the operations that IEEE 754 rounds correctly: + - * / and the square root. Their bits are
/// the same on every machine, whereas the C library picks its code by the processor. The compiler must not fuse a
/// multiplication with an addition (-ffp-contract=off).
namespace pdes::detail {

/// The logarithm of a positive normal number.
constexpr double portable_log(double x) {
  const auto bits = std::bit_cast<std::uint64_t>(x);
  auto exponent = static_cast<double>(bits >> 52U) - 1023;
  auto mantissa = std::bit_cast<double>((bits & 0xf'ffff'ffff'ffffU) | std::bit_cast<std::uint64_t>(1.0));
  if (mantissa > std::numbers::sqrt2) {
    mantissa /= 2;
    exponent += 1;
  }
  const double ratio = (mantissa - 1) / (mantissa + 1);
  double series = 0;
#pragma GCC unroll 12
  for (int odd = 23; odd > 0; odd -= 2) series = series * (ratio * ratio) + 1.0 / odd;
  return exponent * std::numbers::ln2 + 2 * ratio * series;
}

/// The number `high + low`, which has more digits than one `double` holds. `low` is much the smaller.
struct double_double {
  double high, low;
};

// NOLINTBEGIN(*-use-std-numbers): parts of logarithms, which only resemble those constants
// Each high part is a multiple of 2^-32, so that its product with an exponent, and a sum of those, is exact.
inline constexpr double_double log_of_two{0x1.62e42ffp-1, -0x1.718432a1b0e26p-35};

/// The logarithms of 11/16, 12/16 and so on to 23/16.
inline constexpr std::array<double_double, 13> log_of_sixteenths{{{-0x1.7fafa3bcp-2, -0x1.8151bede6fdb5p-34},
                                                                  {-0x1.26962114p-2, 0x1.648db0f882913p-35},
                                                                  {-0x1.a93ed3c8p-3, -0x1.5b3c6de57d4efp-36},
                                                                  {-0x1.1178e82p-3, -0x1.3f23def19c5a1p-34},
                                                                  {-0x1.08598b6p-4, 0x1.8717e5dd70099p-34},
                                                                  {0, 0},
                                                                  {0x1.f0a30cp-5, 0x1.162a6617cc971p-37},
                                                                  {0x1.e27076ep-4, 0x1.57972f4f544p-35},
                                                                  {0x1.5ff30708p-3, 0x1.3c9e9e439f105p-34},
                                                                  {0x1.c8ff7c78p-3, 0x1.a9a21ac25d81fp-35},
                                                                  {0x1.1675cabcp-2, -0x1.459f1fc63382bp-34},
                                                                  {0x1.4618bc2p-2, 0x1.c5ec27d0b7b38p-34},
                                                                  {0x1.739d7f6cp-2, -0x1.0bfe58c76cebp-36}}};
// NOLINTEND(*-use-std-numbers)

/// `x` cut to 24 significant bits. Its product with a number of up to 29 bits is exact.
constexpr double leading_bits(double x) { return std::bit_cast<double>(std::bit_cast<std::uint64_t>(x) >> 29U << 29U); }

/// For an exponent from -1022 to 1023.
constexpr double power_of_two(int exponent) {
  return std::bit_cast<double>(static_cast<std::uint64_t>(exponent + 1023) << 52U);
}

/// The logarithm of a positive finite number, to about 63 bits, with at most 24 in the high part.
///
/// It writes x as 2^e * m, with m from 0.707 to 1.414, and takes the sixteenth c that is nearest to m. Then
/// log x = e log 2 + log c + 2 atanh s, where s = (m - c) / (m + c) is below 1/44, so that the series is short.
inline double_double extended_log(double x) {
  const bool is_subnormal = x < std::numeric_limits<double>::min();
  const auto bits = std::bit_cast<std::int64_t>(is_subnormal ? x * 0x1p54 : x);
  const std::int64_t binade = (bits - std::bit_cast<std::int64_t>(std::numbers::sqrt2 / 2)) >> 52;
  const auto m = std::bit_cast<double>(bits - (binade << 52));
  const auto e = static_cast<double>(is_subnormal ? binade - 54 : binade);
  const int sixteenths = (static_cast<int>(32 * m) + 1) / 2;
  const double c = sixteenths / 16.0;
  const double_double log_c = log_of_sixteenths[static_cast<std::size_t>(sixteenths - 11)];

  const double reciprocal = 1 / (m + c);
  const double s = (m - c) * reciprocal;
  const double s_high = leading_bits(s);
  const double m_high = leading_bits(m);
  const double s_low = (((m - c) - s_high * (m_high + c)) - s_high * (m - m_high)) * reciprocal;
  const double s2 = s * s;
  const double s4 = s2 * s2;
  const double series = s * s2 * ((2.0 / 3 + s2 * (2.0 / 5)) + s4 * ((2.0 / 7 + s2 * (2.0 / 9)) + s4 * (2.0 / 11)));

  const double exact = e * log_of_two.high + log_c.high;
  const double rest = (e * log_of_two.low + log_c.low + 2 * s_low) + series;
  const double high = leading_bits((exact + 2 * s) + series);
  return {high, ((exact - high) + 2 * s_high) + rest};
}

/// e to the power `x + correction`, within 1 ulp. The correction is below 0.001 wherever the result is in range.
///
/// It writes the argument as k log 2 + r, with r from -0.35 to 0.35, and scales the Taylor series of e^r by 2^k.
inline double portable_exp(double x, double correction = 0) {
  if (!(x > -746 && x < 710)) [[unlikely]]
    return x < 0 ? 0 : x + std::numeric_limits<double>::infinity();         // The sum keeps a NaN.
  const int k = static_cast<int>(x * std::numbers::log2e + 2048.5) - 2048;  // The cast rounds a positive number down.
  const double r = (x - k * log_of_two.high) + (correction - k * log_of_two.low);

  // The terms are paired, so that the processor works on several at once (Estrin's scheme).
  const double r2 = r * r;
  const double r4 = r2 * r2;
  const double from_2nd = (1.0 / 2 + r * (1.0 / 6)) + r2 * (1.0 / 24 + r * (1.0 / 120));
  const double from_6th = (1.0 / 720 + r * (1.0 / 5040)) + r2 * (1.0 / 40'320 + r * (1.0 / 362'880));
  const double from_10th =
      (1.0 / 3'628'800 + r * (1.0 / 39'916'800)) + r2 * (1.0 / 479'001'600 + r * (1.0 / 6'227'020'800));
  const double series = 1 + (r + r2 * (from_2nd + r4 * (from_6th + r4 * from_10th)));

  // 2^k itself may be out of range. Only the second product rounds, if the result overflows or is subnormal.
  return series * power_of_two(k >> 1) * power_of_two(k - (k >> 1));
}

/// log(1 + x), within 1 ulp.
inline double portable_log1p(double x) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  if (!(x > -1 && x < infinity)) [[unlikely]] {
    if (x == -1) return -infinity;
    return x > 0 ? infinity : std::numeric_limits<double>::quiet_NaN();
  }
  if (std::abs(x) < 0x1p-20) return x - x * x * (1.0 / 2 - x * (1.0 / 3));
  const double sum = 1 + x;
  const double lost = x - (sum - 1);  // To the rounding of the sum.
  const double_double log = extended_log(sum);
  return log.high + (log.low + lost / sum);
}

/// `base` to the power `exponent`, within 2 ulp, and correctly rounded for the exponents 1/2, 1 and 2. A negative base
/// gives NaN.
inline double portable_pow(double base, double exponent) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  if (exponent == 0 || base == 1) return 1;
  if (!(base >= 0) || std::isnan(exponent)) return std::numeric_limits<double>::quiet_NaN();
  if (base == 0 || base == infinity || std::isinf(exponent)) return (base > 1) == (exponent > 0) ? infinity : 0;
  if (exponent == 1) return base;
  if (exponent == 2) return base * base;
  if (exponent == 0.5) return std::sqrt(base);
  const double_double log = extended_log(base);
  const double leading = leading_bits(exponent);
  return portable_exp(leading * log.high, (exponent - leading) * log.high + exponent * log.low);
}

}  // namespace pdes::detail
