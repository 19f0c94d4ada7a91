#pragma once

#include <algorithm>
#include <cstddef>
#include <map>
#include <pdes/input/column.hpp>
#include <pdes/input/detail/number_reader.hpp>
#include <pdes/input/detail/table_row.hpp>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

/// A line of a table that is not empty.
struct table_line {
  /// What follows the mark of a comment, or null.
  [[nodiscard]] const char* comment() const {
    const std::string_view content = trim(text);
    if (content.starts_with("//")) return content.data() + 2;
    return content.starts_with('#') || content.starts_with('%') ? content.data() + 1 : nullptr;
  }

  std::size_t number;
  std::string_view text;
};

/// The first rows of a table, if its cells are set apart by one separator.
class table_sample {
 public:
  static constexpr std::size_t most_lines_in_row = 100;

  struct row {
    std::size_t first_line, last_line;
    table_row cells;
  };

  /// The lines lie one behind the other in memory.
  table_sample(std::span<const table_line> lines, std::span<const input::column> columns, char separator)
      : columns_(columns), separator_(separator) {
    for (std::size_t at = 0; at < lines.size(); ++at) {
      const char* const comment = lines[at].comment();
      if (comment == nullptr) at = add_row(lines, at);
      if (comment != nullptr && rows_.empty()) last_comment_.split({comment, lines[at].text.end()}, separator);
    }
    std::map<std::size_t, std::size_t> counts{{0, 0}};
    for (const row& each : rows_) ++counts[each.cells.size()];
    for (const auto& [width, count] : counts) usual_width_ = count >= counts[usual_width_] ? width : usual_width_;
  }

  [[nodiscard]] char separator() const { return separator_; }
  [[nodiscard]] std::span<const input::column> columns() const { return columns_; }
  [[nodiscard]] const std::vector<row>& rows() const { return rows_; }
  [[nodiscard]] std::size_t usual_width() const { return usual_width_; }

  /// Of those above the first row.
  [[nodiscard]] const table_row& last_comment() const { return last_comment_; }

  [[nodiscard]] std::size_t required_columns() const {
    return static_cast<std::size_t>(std::ranges::count(columns_, false, &input::column::is_optional));
  }

  /// Whether a row could be data, with so many of the columns in their order. A name that has a likelier separator in
  /// it probably is none.
  [[nodiscard]] bool fits(const table_row& cells, std::size_t count) const {
    const std::string_view likelier =
        std::string_view("\t;,").substr(0, separator_ == blanks ? 3 : 2 * std::size_t{separator_ == ','});
    for (std::size_t at = 0; at < count && !(cells.has_dictionary() && at + 1 == cells.size()); ++at) {
      const bool is_name = !cells[at].empty() && cells[at].find_first_of(likelier) == std::string_view::npos;
      if (!(columns_[at].is_number ? written_number(cells[at]).is_number() : is_name)) return false;
    }
    return true;
  }

  [[nodiscard]] std::size_t rows_that_fit(std::size_t count) const {
    return static_cast<std::size_t>(
        std::ranges::count_if(rows_, [&](const row& each) { return fits(each.cells, count); }));
  }

  /// Whether a later row has one of its texts too. A header or title does not, but a faulty row of data often does.
  [[nodiscard]] bool recurs(std::size_t at) const {
    const table_row& own = rows_[at].cells;
    return std::any_of(rows_.data() + at + 1, rows_.data() + rows_.size(), [&](const row& later) {
      for (std::size_t pair = 0; pair < columns_.size() * columns_.size(); ++pair) {
        const std::string_view text = own[pair / columns_.size()];
        if (!text.empty() && text == later.cells[pair % columns_.size()]) return !(later.cells == own);
      }
      return false;
    });
  }

  /// Whether most rows after this one have a number in some of the columns.
  [[nodiscard]] bool is_above_numbers(std::size_t at) const {
    const auto has_number = [this](const row& each) {
      bool found = false;
      for (std::size_t cell = 0; cell < columns_.size(); ++cell)
        found = found || written_number(each.cells[cell]).is_number();
      return found;
    };
    return 2 * static_cast<std::size_t>(std::count_if(rows_.data() + at + 1, rows_.data() + rows_.size(), has_number)) >
           rows_.size() - at - 1;
  }

 private:
  /// Gives its last line.
  std::size_t add_row(std::span<const table_line> lines, std::size_t first) {
    table_row cells;
    for (std::size_t last = first; last < std::min(lines.size(), first + most_lines_in_row); ++last) {
      if (last > first && lines[last].text.find('"') == std::string_view::npos) continue;
      if (!cells.split({lines[first].text.begin(), lines[last].text.end()}, separator_)) continue;
      if (cells.has_stray_quote()) break;
      if (cells.size() > 0) rows_.push_back({lines[first].number, lines[last].number, std::move(cells)});
      return last;
    }
    return first;
  }

  std::span<const input::column> columns_;
  char separator_;
  std::vector<row> rows_;
  table_row last_comment_;
  std::size_t usual_width_ = 0;
};

}  // namespace pdes::detail
