#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <boost/core/demangle.hpp>
#include <charconv>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <cstdio>
#include <initializer_list>
#include <optional>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/read_real.hpp>
#include <string>
#include <string_view>
#include <system_error>
#include <type_traits>
#include <typeinfo>

namespace pdes::detail {

template <class T>
concept arithmetic = std::is_arithmetic_v<T> && !std::same_as<T, bool>;

/// A piece of a message: some text, or a number. Numbers get the shortest digits that read back as the same number, in
/// every locale.
class text_part {
 public:
  [[gnu::always_inline]] explicit text_part(std::string_view text) : text_(text.data()), value_(text.size()) {}
  [[gnu::always_inline]] explicit text_part(const std::string& text) : text_(&text), kind_(kind::string) {}
  [[gnu::always_inline]] explicit text_part(const char* text) : text_(text), kind_(kind::c_string) {}

  template <arithmetic Number>
  [[gnu::always_inline]] explicit text_part(Number number) {
    if constexpr (std::floating_point<Number>) {
      value_ = std::bit_cast<std::uint64_t>(static_cast<double>(number));
      kind_ = std::same_as<Number, float> ? kind::single_precision : kind::double_precision;
    } else {
      value_ = static_cast<std::uint64_t>(+number);
      kind_ = std::is_signed_v<Number> ? kind::signed_integer : kind::unsigned_integer;
    }
  }

  PDES_COLD void append_to(std::string& text) const {
    std::array<char, 32> digits{};
    const char* start = digits.data();
    char* const end = digits.data() + digits.size();
    const auto real = std::bit_cast<double>(value_);
    if (kind_ == kind::view) return static_cast<void>(text.append(static_cast<const char*>(text_), value_));
    if (kind_ == kind::string) return static_cast<void>(text.append(*static_cast<const std::string*>(text_)));
    if (kind_ == kind::c_string) start = static_cast<const char*>(text_);
    if (kind_ == kind::single_precision) std::to_chars(digits.data(), end, static_cast<float>(real));
    if (kind_ == kind::double_precision) std::to_chars(digits.data(), end, real);
    if (kind_ == kind::signed_integer)
      std::snprintf(digits.data(), digits.size(), "%lld", static_cast<long long>(value_));
    if (kind_ == kind::unsigned_integer)
      std::snprintf(digits.data(), digits.size(), "%llu", static_cast<unsigned long long>(value_));
    text.append(start);
  }

 private:
  enum class kind : std::uint8_t {
    view,
    string,
    c_string,
    signed_integer,
    unsigned_integer,
    single_precision,
    double_precision
  };

  const void* text_ = nullptr;
  std::uint64_t value_ = 0;
  kind kind_ = kind::view;
};

PDES_COLD inline std::string join(std::initializer_list<text_part> parts) {
  std::string text;
  for (const text_part& part : parts) part.append_to(text);
  return text;
}

template <class... Parts>
  requires(std::constructible_from<text_part, const Parts&> && ...)
[[gnu::always_inline]] inline std::string concat(const Parts&... parts) {
  return join({text_part(parts)...});
}

PDES_COLD inline std::string fixed(double number, int decimals) {
  std::array<char, 400> digits{};
  char* const begin = digits.data();
  return {begin, std::to_chars(begin, begin + digits.size(), number, std::chars_format::fixed, decimals).ptr};
}

/// The shortest that reads back as the number, but a whole one in full.
PDES_COLD inline std::string number_text(double number) {
  return std::abs(number) < 1e15 && number == std::trunc(number) ? fixed(number + 0.0, 0) : concat(number);
}

/// Nothing unless all of the text is such a number.
template <arithmetic Number>
std::optional<Number> read_whole(std::string_view text) {
  if constexpr (requires(const char* digits, Number number) { std::from_chars(digits, digits, number); }) {
    Number number{};
    const auto [end, problem] = std::from_chars(text.data(), text.data() + text.size(), number);
    return problem == std::errc() && end == text.data() + text.size() ? std::optional(number) : std::nullopt;
  } else {
    return read_real<Number>(text);
  }
}

/// The number nearest to a decimal with so many significant digits, at most 17.
PDES_COLD inline double rounded_to_digits(double number, int significant) {
  std::array<char, 32> digits{};
  char* const begin = digits.data();
  const char* const end =
      std::to_chars(begin, begin + digits.size(), number, std::chars_format::general, significant).ptr;
  return read_whole<double>({begin, static_cast<std::size_t>(end - begin)}).value_or(number);
}

/// Nothing unless all of `text` is a finite number.
inline std::optional<double> finite_number_in(std::string_view text) {
  const std::optional<double> number = read_whole<double>(text);
  return number && std::isfinite(*number) ? number : std::nullopt;
}

PDES_COLD inline std::string hexadecimal(std::uint64_t number) {
  std::array<char, 17> digits{};
  std::snprintf(digits.data(), digits.size(), "%016llx", static_cast<unsigned long long>(number));
  return concat(digits.data());
}

/// A number of bytes, in a unit that does not round it to nothing.
PDES_COLD inline std::string readable_size(double bytes) {
  if (bytes < 0x1p10) return concat(fixed(bytes, 0), bytes == 1 ? " byte" : " bytes");
  return concat(fixed(bytes / (bytes < 0x1p20 ? 0x1p10 : 0x1p20), 1), bytes < 0x1p20 ? " KiB" : " MiB");
}

/// A demangled name without what differs between standard libraries and their demanglers.
PDES_COLD inline std::string portable_name(std::string name) {
  static constexpr std::array<std::array<std::string_view, 2>, 12> spellings{{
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

PDES_COLD inline std::string readable_name(const std::type_info& type) {
  return portable_name(boost::core::demangle(type.name()));
}

template <class T>
std::string type_name() {
  return readable_name(typeid(T));
}

}  // namespace pdes::detail
