#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/limits.hpp>
#include <pdes/input/detail/text_source.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace pdes::detail {

inline char ascii_lower(char each) { return each >= 'A' && each <= 'Z' ? static_cast<char>(each - 'A' + 'a') : each; }

inline bool equal_but_for_case(std::string_view a, std::string_view b) {
  return std::ranges::equal(a, b, {}, ascii_lower, ascii_lower);
}

/// What R, pandas and their kin write for a number that is missing.
inline bool marks_absence(std::string_view text) {
  const auto is_text = [text](std::string_view word) { return equal_but_for_case(text, word); };
  return text.size() <= 4 && std::ranges::any_of(std::array{"na", "n/a", "nan", "null", "none"}, is_text);
}

}  // namespace pdes::detail

namespace pdes::input {

/// A row of a table, or a node or link of a graph file.
///
/// It has some *fields*, each a name and a text. A field that is empty counts as absent. Names are found in any case of
/// letters, though an exact match goes first. A record and its texts are valid only during the call that is given it.
class record {
 public:
  /// @private
  explicit record(detail::text_source& file) : file_(&file) {}

  /// The line of the file at which it begins, from 1.
  [[nodiscard]] std::size_t line() const { return line_; }

  /// The number of fields, without the empty ones.
  [[nodiscard]] std::size_t size() const { return ends_.size() / 2; }
  /// The name of the field at a position, which must be below `size()`.
  [[nodiscard]] std::string_view name_at(std::size_t field) const { return part(2 * field); }
  /// The text of the field at a position, which must be below `size()`.
  [[nodiscard]] std::string_view text_at(std::size_t field) const { return part(2 * field + 1); }

  /// The text of the first field of this name, or nothing if there is none.
  [[nodiscard]] std::optional<std::string_view> find_text(std::string_view name) const {
    for (std::size_t field = 0; field < size(); ++field) {
      if (name_at(field) == name) return text_at(field);
    }
    for (std::size_t field = 0; field < size(); ++field) {
      if (detail::equal_but_for_case(name_at(field), name)) return text_at(field);
    }
    return std::nullopt;
  }

  /// The number in the field of this name, or nothing if there is no such field. `NA`, `N/A`, `NaN`, `null` and `None`
  /// count as absent too. Throws `error` for any other text that is no finite number, and if two fields of this name
  /// differ.
  [[nodiscard]] std::optional<double> find_number(std::string_view name) const {
    const std::optional<std::string_view> found = find_text(name);
    if (!found || detail::marks_absence(*found)) return std::nullopt;
    for (std::size_t field = 0; field < size(); ++field) {
      if (name_at(field) == name && text_at(field) != *found) refuse(detail::concat("there is more than one ", name));
    }
    const auto [number, problem] = file_->numbers().read(*found);
    if (problem != nullptr) refuse(detail::concat("the ", name, " ", detail::in_quotes(*found), " ", problem));
    return number;
  }

  /// The text of the first field of this name. Throws `error` if there is none.
  [[nodiscard]] std::string_view text(std::string_view name) const {
    const std::optional<std::string_view> found = find_text(name);
    if (!found) refuse_lack_of(name);
    return *found;
  }

  /// The number in the field of this name, as `find_number` reads it. Throws `error` if it is absent.
  [[nodiscard]] double number(std::string_view name) const {
    const std::optional<double> found = find_number(name);
    if (!found) refuse_lack_of(name);
    return *found;
  }

  /// Throws a `pdes::error` that gives the file, the line and `reason`.
  [[noreturn]] void refuse(const std::string& reason) const { file_->fail(line_, reason); }

  /// The names and texts of the first eight fields, for a message.
  [[nodiscard]] std::string summary() const {
    std::string all;
    for (std::size_t field = 0; field < std::min<std::size_t>(size(), 8); ++field)
      all +=
          detail::concat(field > 0 ? ", " : "", name_at(field).substr(0, 60), " ", detail::in_quotes(text_at(field)));
    return size() == 0 ? "nothing" : all;
  }

  // For the readers.

  /// @private
  void begin(std::size_t at_line) {
    line_ = at_line;
    texts_.clear();
    ends_.clear();
  }

  /// @private
  void add(std::string_view name, std::string_view value) {
    if (value.empty()) return;
    if (texts_.size() + name.size() + value.size() > limits::input_record_bytes)
      refuse("this has more fields and text than the limit of 1 MiB");
    for (const std::string_view each : {name, value})
      ends_.push_back(static_cast<std::uint32_t>((texts_ += each).size()));
  }

 private:
  [[nodiscard]] std::string_view part(std::size_t number) const {
    if (number >= ends_.size()) refuse(detail::concat("there is no field ", number / 2));
    const std::size_t from = number == 0 ? 0 : ends_[number - 1];
    return {texts_.data() + from, ends_[number] - from};
  }

  [[noreturn]] void refuse_lack_of(std::string_view name) const {
    refuse(detail::concat("the ", name, " is missing; this has ", summary()));
  }

  detail::text_source* file_;
  std::size_t line_ = 0;
  std::string texts_;
  std::vector<std::uint32_t> ends_;  // Of each name and each text.
};

}  // namespace pdes::input
