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

/// The bins of a tally's histogram, which have one width and reach from `low` up to `high`. Each includes its lower
/// edge and not its upper. Samples outside are counted apart. The default asks for no histogram.
struct histogram_bins {
  std::size_t count = 0;  ///< The number of bins, from 1 to `limits::histogram_bins`.
  double low = 0;         ///< The lower edge of the first bin, which is finite.
  double high = 0;        ///< The upper edge of the last bin, which is finite and above `low`.
};

/// What a statistic keeps beyond its totals. A histogram and quantiles are only for a tally. The model checks the
/// options as the statistic is declared, and throws `setup_error`.
struct statistic_options {
  histogram_bins histogram{};       ///< The bins in which to count the samples. By default there are none.
  std::vector<double> quantiles{};  ///< The quantiles to report, each from 0 to 1 and listed once.

  /// The most that a quantile may be off, as a share of itself: from 0.0001 to 0.5.
  double quantile_error = 0.01;

  /// The period of virtual time with which the statistic is sampled for a series. 0 keeps no series.
  double series = 0;

  /// The virtual time at which the series ends, though the totals go on. It is above 0.
  double series_until = never<double>;

  /// Names for each of which the statistic is kept too; each sample must then name one. They are distinct and not
  /// empty. A statistic that is kept for each LP can have none.
  std::vector<std::string> labels{};
};

/// The name of a statistic, as a handler passes it to `sim.count`, `sim.record` or `sim.change`. Any text converts to
/// it. It only refers to that text, which must outlive it.
class statistic_name {
 public:
  /// Takes a string literal, which is hashed as the handler is compiled.
  template <std::size_t Size>
  // NOLINTNEXTLINE(google-explicit-constructor,*-avoid-c-arrays): a literal is a name
  [[gnu::always_inline]] constexpr statistic_name(const char (&text)[Size]) : text_(text) {
#pragma GCC unroll 64
    for (std::size_t at = 0; at < Size; ++at) {
      if (text[at] == '\0') break;
      extend_hash(text[at]);
    }
  }

  /// Takes other text, such as a `std::string`, which is hashed at each conversion.
  template <std::convertible_to<std::string_view> Text>
    requires(!std::is_array_v<Text>)
  constexpr statistic_name(const Text& text) : text_(text) {  // NOLINT(google-explicit-constructor): so is any text
    for (const char each : text_) extend_hash(each);
  }

  /// The text that it was made from.
  [[nodiscard]] constexpr std::string_view text() const { return text_; }

  /// The hash of the text, by which the statistic is looked up.
  [[nodiscard]] constexpr std::uint64_t hash() const { return detail::mix(hash_); }

 private:
  [[gnu::always_inline]] constexpr void extend_hash(char letter) {
    hash_ = (hash_ ^ static_cast<unsigned char>(letter)) * 0x100'0000'01b3;  // FNV-1a
  }

  std::string_view text_;
  std::uint64_t hash_ = 0xcbf2'9ce4'8422'2325;
};

/// A type that can name a label of a statistic. A number or an enumerator gives the label's place in
/// `statistic_options::labels`, from 0. Its text does too, but more slowly.
template <class Label>
concept statistic_label =
    std::integral<Label> || std::is_enum_v<Label> || std::convertible_to<const Label&, std::string_view>;

}  // namespace pdes
