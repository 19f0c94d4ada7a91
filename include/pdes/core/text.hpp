#pragma once

#include <array>
#include <boost/core/demangle.hpp>
#include <charconv>
#include <concepts>
#include <cstdint>
#include <string>
#include <string_view>
#include <type_traits>
#include <typeinfo>

namespace pdes::detail {

template <class T>
concept arithmetic = std::is_arithmetic_v<T> && !std::same_as<T, bool>;

template <class T>
concept text_part = arithmetic<T> || std::convertible_to<const T&, std::string_view>;

inline void append(std::string& text, std::string_view part) { text += part; }

/// The shortest digits that read back as the same number, in every locale.
template <arithmetic Number>
void append(std::string& text, Number number) {
  std::array<char, 48> digits{};
  text.append(digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr);
}

template <text_part... Parts>
[[gnu::cold]] std::string concat(const Parts&... parts) {
  std::string text;
  (append(text, parts), ...);
  return text;
}

inline std::string fixed(double number, int decimals) {
  std::array<char, 400> digits{};
  char* const begin = digits.data();
  return {begin, std::to_chars(begin, begin + digits.size(), number, std::chars_format::fixed, decimals).ptr};
}

inline std::string hexadecimal(std::uint64_t number) {
  std::string text(16, '0');
  for (auto digit = text.rbegin(); number != 0; ++digit, number >>= 4U) *digit = "0123456789abcdef"[number & 15U];
  return text;
}

inline std::string mebibytes(double bytes) { return fixed(bytes / 0x1p20, 1) + " MiB"; }

template <class T>
[[gnu::cold]] std::string type_name() {
  constexpr std::string_view noise = "(anonymous namespace)::";
  std::string name = boost::core::demangle(typeid(T).name());
  for (auto at = name.find(noise); at != std::string::npos; at = name.find(noise)) name.erase(at, noise.size());
  return name;
}

}  // namespace pdes::detail
