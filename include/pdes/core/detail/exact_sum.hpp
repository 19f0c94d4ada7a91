#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <string>
#include <vector>

namespace pdes::detail {

/// A finite `double` as `mantissa * 2^exponent`.
struct binary_number {
  explicit binary_number(double number) {
    const auto bits = std::bit_cast<std::uint64_t>(number);
    const auto biased = static_cast<int>(bits >> 52U & 0x7ffU);
    mantissa = (bits & (leading_one - 1)) | (biased > 0 ? leading_one : 0);
    exponent = std::max(biased, 1) - bias;
    is_negative = std::signbit(number);
  }

  static constexpr std::uint64_t leading_one = std::uint64_t{1} << 52U;
  static constexpr int bias = 1075;

  std::uint64_t mantissa;
  int exponent;
  bool is_negative;
};

/// A sum of finite numbers and their products that never rounds, and so depends on no order.
///
/// It is a fixed-point number in base 2^64, with only the digits that it has needed: three or four as a rule. Each has
/// room for 2^63 carries, which are passed on only when the sum is read.
template <deferred = void>
class exact_sum {
 public:
  void add(double number) {
    const binary_number parts(number);
    add_scaled(parts.mantissa, parts.exponent, parts.is_negative);
  }

  void add_product(double a, double b) {
    const binary_number x(a);
    const binary_number y(b);
    add_scaled(__uint128_t{x.mantissa} * y.mantissa, x.exponent + y.exponent, x.is_negative != y.is_negative);
  }

  /// Adds `magnitude * 2^exponent`, or subtracts it.
  [[gnu::noinline]] void add_scaled(__uint128_t magnitude, int exponent, bool subtracts) {
    if (magnitude == 0) return;
    const int place = exponent >> 6;
    const unsigned shift = static_cast<unsigned>(exponent) % 64;
    const __uint128_t upper = magnitude >> (64 - shift);
    __int128_t* const into = digits_at(place, upper >> 64U != 0 ? 3 : 2);
    const auto signed_digit = [subtracts](std::uint64_t digit) { return subtracts ? -__int128_t{digit} : digit; };
    into[0] += signed_digit(static_cast<std::uint64_t>(magnitude) << shift);
    into[1] += signed_digit(static_cast<std::uint64_t>(upper));
    if (upper >> 64U != 0) into[2] += signed_digit(static_cast<std::uint64_t>(upper >> 64U));
  }

  void merge(const exact_sum& other) {
    if (other.digits_.empty()) return;
    __int128_t* into = digits_at(other.first_, other.digits_.size());
    for (const __int128_t digit : other.digits_) *into++ += digit;
  }

  [[nodiscard]] exact_sum times(const exact_sum& other) const {
    const carried a = carry();
    const carried b = other.carry();
    exact_sum product;
    for (std::size_t i = 0; i < a.digits.size(); ++i) {
      for (std::size_t j = 0; j < b.digits.size(); ++j) {
        product.add_scaled(__uint128_t{a.digits[i]} * b.digits[j],
                           64 * (first_ + other.first_ + static_cast<int>(i + j)), a.is_negative != b.is_negative);
      }
    }
    return product;
  }

  [[nodiscard]] exact_sum times(double factor) const {
    exact_sum other;
    other.add(factor);
    return times(other);
  }

  /// The quotient by a positive, finite number. Only that is rounded.
  [[nodiscard]] double over(double divisor) const {
    const carried whole = carry();
    if (whole.digits.empty()) return 0;
    const auto size = static_cast<int>(whole.digits.size());
    const auto digit = [&](int place) { return place >= 0 ? whole.digits[static_cast<std::size_t>(place)] : 0; };
    const int zeros = std::countl_zero(whole.digits.back());
    const __uint128_t third = __uint128_t{digit(size - 3)} << zeros;
    const __uint128_t leading = (__uint128_t{digit(size - 1)} << 64U | digit(size - 2)) << zeros | third >> 64U;
    const binary_number by(divisor);
    bool is_inexact = static_cast<std::uint64_t>(third) != 0 || leading % by.mantissa != 0;
    for (int place = 0; place < size - 3; ++place) is_inexact = is_inexact || digit(place) != 0;
    const auto quotient = static_cast<double>(leading / by.mantissa | (is_inexact ? 1U : 0U));
    return std::ldexp(whole.is_negative ? -quotient : quotient, 64 * (first_ + size - 2) - zeros - by.exponent);
  }

  [[nodiscard]] double value() const { return over(1); }

  void write(std::string& bytes) const {
    bytes += bytes_of(std::int64_t{first_});
    append_array(bytes, digits_);
  }

  static exact_sum read(byte_reader& bytes) {
    exact_sum found;
    const auto first = bytes.take<std::int64_t>();
    found.digits_ = take_array<__int128_t>(bytes);
    if (first < -most_digits || first > most_digits) throw malformed("a sum is out of range");
    found.first_ = static_cast<int>(first);
    return found;
  }

 private:
  static constexpr int most_digits = 128;

  /// With no leading zero.
  struct carried {
    std::vector<std::uint64_t> digits;
    bool is_negative = false;
  };

  [[nodiscard]] carried carry(bool negates = false) const {
    carried whole{{}, negates};
    __int128_t rest = 0;
    for (const __int128_t digit : digits_) {
      rest += negates ? -digit : digit;
      whole.digits.push_back(static_cast<std::uint64_t>(rest));
      rest >>= 64;
    }
    if (rest < 0) return carry(true);
    whole.digits.push_back(static_cast<std::uint64_t>(rest));
    while (!whole.digits.empty() && whole.digits.back() == 0) whole.digits.pop_back();
    return whole;
  }

  __int128_t* digits_at(int place, std::size_t count) {
    if (place < first_ || static_cast<std::size_t>(place - first_) + count > digits_.size()) [[unlikely]]
      widen(place, count);
    return digits_.data() + (place - first_);
  }

  [[gnu::noinline]] void widen(int place, std::size_t count) {
    if (!digits_.empty() && place < first_)
      digits_.insert(digits_.begin(), static_cast<std::size_t>(first_ - place), 0);
    first_ = digits_.empty() ? place : std::min(first_, place);
    digits_.resize(std::max(digits_.size(), static_cast<std::size_t>(place - first_) + count));
  }

  std::vector<__int128_t> digits_;  // The least first.
  int first_ = 0;                   // Its place.
};

}  // namespace pdes::detail
