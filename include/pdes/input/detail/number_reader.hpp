#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/detail/text_decoder.hpp>
#include <string>
#include <string_view>

namespace pdes::detail {

/// A number as people write it: with a decimal point or comma, and perhaps with its digits in groups of three.
class written_number {
 public:
  explicit written_number(std::string_view text) : text_(text) {}

  /// Nothing unless all of the text is a finite number with this decimal mark.
  [[nodiscard]] std::optional<double> with_mark(char mark) const {
    if (mark == '.') {
      if (const std::optional<double> plain = finite_number_in(text_)) return plain;
    }
    std::string text(text_);
    replace_all(text, "\u2212", "-");
    for (const char* gap : {"\u202f", "\u2009", "\u2019", "'", mark == '.' ? "," : "."}) replace_all(text, gap, " ");
    if (text.starts_with('+')) text.erase(0, 1);
    const std::size_t end = std::min(text.find(mark), text.size());
    const std::size_t begin = text.starts_with('-') ? 1 : 0;
    if (text.find(' ') != std::string::npos && !is_grouped(std::string_view(text).substr(begin, end - begin)))
      return std::nullopt;
    if (text.find(' ', end) != std::string::npos) return std::nullopt;
    if (end < text.size()) text[end] = '.';
    std::erase(text, ' ');
    return finite_number_in(text);
  }

  [[nodiscard]] bool is_number() const { return with_mark('.') || with_mark(','); }

 private:
  static bool is_grouped(std::string_view digits) {
    for (std::size_t at = 0; at < digits.size(); ++at) {
      const bool is_gap = (digits.size() - at) % 4 == 0;
      if (is_gap ? digits[at] != ' ' || at == 0 : digits[at] < '0' || digits[at] > '9') return false;
    }
    return !digits.starts_with('0');
  }

  std::string_view text_;
};

/// Reads the numbers of one file. Most show their own decimal mark. One such as 1,234 does not, and takes the mark
/// that the others have.
class number_reader {
 public:
  /// `mark` is the one that the user or the format prescribes, or 0.
  explicit number_reader(char mark) : given_(mark) {}

  /// From here on, 1.234 is not taken for a fraction unless other numbers have a decimal point.
  void doubt_points() { doubts_points_ = true; }

  /// Notes the mark that `text` shows, if it is a number.
  void learn_from(std::string_view text) {
    const written_number number(text);
    note(number.with_mark('.').has_value(), number.with_mark(',').has_value());
  }

  struct reading {
    double number = 0;
    const char* problem = nullptr;  // Goes on from the text, in a message.
  };

  reading read(std::string_view text) {
    const written_number number(text);
    if (given_ != 0) {
      const std::optional<double> found = number.with_mark(given_);
      return found ? reading{*found} : reading{0, "is no number"};
    }
    const std::optional<double> by_point = number.with_mark('.');
    if (by_point && (has_points_ ? !has_commas_ : text.find_first_of(".,") == std::string_view::npos))
      return {*by_point};
    const std::optional<double> by_comma = number.with_mark(',');
    if (by_point && by_comma) return *by_point == *by_comma ? reading{*by_point} : choose(text, *by_point, *by_comma);
    note(by_point.has_value(), by_comma.has_value());
    if (by_point) return {*by_point};
    if (!by_comma) return {0, "is no number"};
    if (!has_taken_point_) return {*by_comma};
    return {0, "has a decimal comma, but earlier numbers were read with a point; name the decimal mark"};
  }

 private:
  void note(bool fits_point, bool fits_comma) {
    has_points_ = has_points_ || (fits_point && !fits_comma);
    has_commas_ = has_commas_ || (fits_comma && !fits_point);
  }

  reading choose(std::string_view text, double by_point, double by_comma) {
    if (has_commas_ && !has_points_) return {by_comma};
    if (has_commas_ || doubts_points_ || text.find(',') != std::string_view::npos)
      return {0, "could have a decimal mark or one between thousands; name the decimal mark"};
    has_taken_point_ = true;
    return {by_point};
  }

  char given_;
  bool has_points_ = false, has_commas_ = false, doubts_points_ = false, has_taken_point_ = false;
};

}  // namespace pdes::detail
