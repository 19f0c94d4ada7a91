#pragma once

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <limits>
#include <optional>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <string>
#include <string_view>
#include <system_error>

namespace pdes::cli {

/// The error for a wrong command line or configuration file. A `program` or `tool` prints it and exits with status 2.
class usage_error : public error {
 public:
  using error::error;
};

}  // namespace pdes::cli

namespace pdes::detail {

/// Decimal, with TOML's `+` and `_`. An integer may be written as 1e6 or 8.0 too.
template <arithmetic Number>
std::optional<Number> read_number(std::string text) {
  std::erase(text, '_');
  if (text.starts_with('+')) text.erase(0, 1);
  if (const auto exact = read_whole<Number>(text)) return exact;
  const auto real = read_whole<double>(text);
  if (!real || !(std::abs(*real) < 0x1p63) || *real != std::trunc(*real)) return std::nullopt;
  return read_whole<Number>(fixed(*real, 0));
}

/// Throws an error that names the flag unless `text` is a number from `least` to `most`.
template <arithmetic Number>
Number parse_number(std::string_view flag, const std::string& text, Number least, Number most) {
  const std::optional<Number> number = read_number<Number>(text);
  if (number && *number >= least && *number <= most) return *number;
  const bool open_ended = std::floating_point<Number> && most >= std::numeric_limits<Number>::max();
  throw cli::usage_error(concat(flag, " must be ", std::integral<Number> ? "a whole number" : "a number",
                                open_ended ? concat(" of ", least, " or more") : concat(" from ", least, " to ", most),
                                ", not '", text, "'"));
}

/// Bytes, or a multiple of 1024 of them: 512M, 1.5G, 64MiB, 100kb.
inline std::size_t parse_size(std::string_view flag, const std::string& text) {
  std::string rest = text;
  std::erase(rest, ' ');
  std::ranges::transform(rest, rest.begin(), [](unsigned char letter) { return std::tolower(letter); });
  if (rest.ends_with('b')) rest.resize(rest.size() - (rest.ends_with("ib") ? 2 : 1));
  const std::size_t unit = rest.empty() ? 0 : std::string_view("kmgt").find(rest.back()) + 1;
  if (unit > 0) rest.pop_back();
  const double bytes = std::ldexp(read_number<double>(rest).value_or(0), 10 * static_cast<int>(unit));
  if (bytes >= 1 && bytes < 0x1p62) return static_cast<std::size_t>(bytes);
  throw cli::usage_error(concat(flag, " must be a positive size such as 512M or 2G, not '", text, "'"));
}

}  // namespace pdes::detail
