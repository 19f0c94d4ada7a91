#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <cstdlib>
#include <optional>
#include <string>
#include <string_view>

namespace pdes::detail {

/// Nothing unless the C library takes all of `text`.
template <std::floating_point Real>
std::optional<Real> read_by_c_library(const std::string& text) {
  char* end = nullptr;
  Real number{};
  if constexpr (std::same_as<Real, float>) number = std::strtof(text.c_str(), &end);
  if constexpr (std::same_as<Real, double>) number = std::strtod(text.c_str(), &end);
  if constexpr (std::same_as<Real, long double>) number = std::strtold(text.c_str(), &end);
  return end == text.c_str() + text.size() ? std::optional(number) : std::nullopt;
}

/// Reads all of `text` as `std::from_chars` would, which libc++ 19 has only for integers. The C library gets the digits
/// with no decimal point, so its locale does not matter.
template <std::floating_point Real>
std::optional<Real> read_real(std::string_view text) {
  const auto take_any = [&text](std::string_view wanted, std::size_t most) {
    const std::string_view taken = text.substr(0, std::min(text.find_first_not_of(wanted), most));
    text.remove_prefix(taken.size());
    return std::string(taken);
  };
  const auto take_digits = [&] { return take_any("0123456789", text.size()); };
  const std::string sign = take_any("-", 1);
  if (text.find_first_of("iInN") == 0) return read_by_c_library<Real>(sign + std::string(text));

  std::string digits = take_digits();
  const std::string fraction = take_any(".", 1).empty() ? "" : take_digits();
  digits += fraction;
  std::int64_t exponent = 0;
  if (!take_any("eE", 1).empty()) {
    const bool is_negative = take_any("+-", 1) == "-";
    const std::string power = take_digits();
    if (power.empty()) return std::nullopt;
    for (const char digit : power) exponent = std::min(10 * exponent + (digit - '0'), std::int64_t{1} << 50U);
    if (is_negative) exponent = -exponent;
  }
  if (digits.empty() || !text.empty()) return std::nullopt;

  const auto number = read_by_c_library<Real>(sign + digits + 'e' + std::to_string(exponent - std::ssize(fraction)));
  const bool is_zero = digits.find_first_not_of('0') == std::string::npos;
  return number && std::isfinite(*number) && (*number != 0 || is_zero) ? number : std::nullopt;
}

}  // namespace pdes::detail
