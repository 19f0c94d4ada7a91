#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <boost/core/demangle.hpp>
#include <charconv>
#include <concepts>
#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>
#include <type_traits>
#include <typeinfo>

namespace pdes::detail {

template <class T>
concept arithmetic = std::is_arithmetic_v<T> && !std::same_as<T, bool>;

/// A piece of a message. Numbers get the shortest digits that read back as the same number, in every locale.
class text_part {
 public:
  explicit text_part(std::string_view text) : text_(text) {}
  explicit text_part(const char* text) : text_(text) {}

  template <arithmetic Number>
  [[gnu::cold, gnu::noinline]] explicit text_part(Number number) {
    const char* const end = std::to_chars(digits_.data(), digits_.data() + digits_.size(), number).ptr;
    length_ = end - digits_.data();
  }

  [[nodiscard]] std::string_view text() const {
    return length_ > 0 ? std::string_view(digits_.data(), length_) : text_;
  }

 private:
  std::string_view text_;
  std::array<char, 32> digits_{};
  std::size_t length_ = 0;
};

[[gnu::cold, gnu::noinline]] inline std::string join(std::initializer_list<text_part> parts) {
  std::string text;
  for (const text_part& part : parts) text += part.text();
  return text;
}

template <class... Parts>
  requires(std::constructible_from<text_part, const Parts&> && ...)
[[gnu::cold]] std::string concat(const Parts&... parts) {
  return join({text_part(parts)...});
}

[[gnu::cold, gnu::noinline]] inline std::string fixed(double number, int decimals) {
  std::array<char, 400> digits{};
  char* const begin = digits.data();
  return {begin, std::to_chars(begin, begin + digits.size(), number, std::chars_format::fixed, decimals).ptr};
}

inline std::string hexadecimal(std::uint64_t number) {
  std::string text(16, '0');
  for (auto digit = text.rbegin(); number != 0; ++digit, number >>= 4U) *digit = "0123456789abcdef"[number & 15U];
  return text;
}

/// With a replacement character for each byte that is not part of well-formed UTF-8.
inline std::string valid_utf8(std::string_view text) {
  std::string valid;
  while (!text.empty()) {
    const auto lead = static_cast<unsigned char>(text.front());
    const auto size = static_cast<std::size_t>(std::max(std::countl_one(lead), 1));
    std::uint32_t code = lead & (0xffU >> size);
    bool is_whole = lead < 0x80 || (size >= 2 && size <= 4 && size <= text.size());
    for (std::size_t at = 1; is_whole && at < size; ++at) {
      is_whole = (text[at] & 0xc0) == 0x80;
      code = code << 6U | (static_cast<unsigned char>(text[at]) & 0x3fU);
    }
    constexpr std::array<std::uint32_t, 5> least{0, 0, 0x80, 0x800, 0x10000};
    is_whole = is_whole && code >= least[size] && code <= 0x10ffff && code >> 11U != 0x1b;
    valid += is_whole ? text.substr(0, size) : "\xef\xbf\xbd";
    text.remove_prefix(is_whole ? size : 1);
  }
  return valid;
}

/// A number of bytes, in a unit that does not round it to nothing.
[[gnu::cold, gnu::noinline]] inline std::string readable_size(double bytes) {
  if (bytes < 0x1p10) return fixed(bytes, 0) + (bytes == 1 ? " byte" : " bytes");
  return bytes < 0x1p20 ? fixed(bytes / 0x1p10, 1) + " KiB" : fixed(bytes / 0x1p20, 1) + " MiB";
}

/// A demangled name without what differs between standard libraries and their demanglers.
[[gnu::cold, gnu::noinline]] inline std::string portable_name(std::string name) {
  constexpr std::array<std::array<std::string_view, 2>, 12> spellings{{
      {"(anonymous namespace)::", ""},
      {"[abi:cxx11]", ""},
      {"::__cxx11::", "::"},
      {"::__debug::", "::"},
      {"::_V2::", "::"},
      {"::__1::", "::"},
      {"::__2::", "::"},
      {"::__ndk1::", "::"},
      {"::__fs::", "::"},
      {" >", ">"},
      {"decltype(nullptr)", "std::nullptr_t"},
      {"std::basic_string<char, std::char_traits<char>, std::allocator<char>>", "std::string"},
  }};
  for (const auto& [from, to] : spellings) {
    for (auto at = name.find(from); at != std::string::npos; at = name.find(from, at))
      name.replace(at, from.size(), to);
  }
  return name;
}

[[gnu::cold, gnu::noinline]] inline std::string readable_name(const std::type_info& type) {
  return portable_name(boost::core::demangle(type.name()));
}

template <class T>
std::string type_name() {
  return readable_name(typeid(T));
}

}  // namespace pdes::detail
