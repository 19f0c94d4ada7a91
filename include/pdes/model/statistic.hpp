#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/hash.hpp>
#include <pdes/core/time.hpp>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace pdes {

/// So many bins of one width, from `low` up to `high`.
struct histogram_bins {
  std::size_t count = 0;
  double low = 0, high = 0;
};

/// What a statistic keeps beyond its totals. The first three are for a tally.
struct statistic_options {
  histogram_bins histogram{};
  std::vector<double> quantiles{};      ///< Those to report, from 0 to 1.
  double quantile_error = 0.01;         ///< The most that one may be off, as a share of itself.
  double series = 0;                    ///< The period of virtual time with which it is sampled.
  double series_until = never<double>;  ///< The series ends here, though the totals go on.
  std::vector<std::string> labels{};    ///< It is kept for each of these too, and each sample names one.
};

/// How a handler names a statistic. A literal is hashed as the handler is compiled.
class statistic_name {
 public:
  template <std::size_t Size>
  // NOLINTNEXTLINE(google-explicit-constructor,*-avoid-c-arrays): a literal is a name
  [[gnu::always_inline]] constexpr statistic_name(const char (&text)[Size]) : text_(text) {
#pragma GCC unroll 64
    for (std::size_t at = 0; at < Size; ++at) {
      if (text[at] == '\0') break;
      extend_hash(text[at]);
    }
  }

  template <std::convertible_to<std::string_view> Text>
    requires(!std::is_array_v<Text>)
  constexpr statistic_name(const Text& text) : text_(text) {  // NOLINT(google-explicit-constructor): so is any text
    for (const char each : text_) extend_hash(each);
  }

  [[nodiscard]] constexpr std::string_view text() const { return text_; }
  [[nodiscard]] constexpr std::uint64_t hash() const { return detail::mix(hash_); }

 private:
  [[gnu::always_inline]] constexpr void extend_hash(char letter) {
    hash_ = (hash_ ^ static_cast<unsigned char>(letter)) * 0x100'0000'01b3;  // FNV-1a
  }

  std::string_view text_;
  std::uint64_t hash_ = 0xcbf2'9ce4'8422'2325;
};

/// A label's place in `statistic_options::labels`, as a number or an enumerator, or its text.
template <class Label>
concept statistic_label =
    std::integral<Label> || std::is_enum_v<Label> || std::convertible_to<const Label&, std::string_view>;

}  // namespace pdes
