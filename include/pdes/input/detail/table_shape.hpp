#pragma once

#include <algorithm>
#include <cctype>
#include <cstddef>
#include <map>
#include <optional>
#include <pdes/input/column.hpp>
#include <pdes/input/detail/number_reader.hpp>
#include <pdes/input/detail/table_row.hpp>
#include <pdes/input/record.hpp>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

namespace pdes::detail {

/// A line of a table that is not blank.
struct table_line {
  [[nodiscard]] bool is_comment() const {
    const std::string_view content = trim(text);
    return content.starts_with('#') || content.starts_with('%') || content.starts_with("//");
  }

  std::size_t number;
  std::string_view text;
};

/// What the first lines of a table say of it, if its cells are set apart by one separator.
class table_shape {
 public:
  table_shape(std::span<const table_line> lines, std::span<const input::column> columns, char separator)
      : columns_(columns), separator_(separator) {
    table_row last_comment;
    for (const table_line& each : lines) {
      table_row cells;
      if (each.is_comment() && rows_.empty()) last_comment.split(trim(each.text).substr(1), separator);
      if (!each.is_comment() && cells.split(each.text, separator) && cells.size() > 0)
        rows_.push_back({each.number, std::move(cells)});
    }
    for (const row& each : rows_) {
      full_rows_ += fits(each.cells, columns.size()) ? 1 : 0;
      short_rows_ += fits(each.cells, required()) ? 1 : 0;
    }
    find_header();
    if (!header_ && !rows_.empty() && names_columns(last_comment) && last_comment.size() == usual_width())
      header_ = last_comment;
    width_ = header_ ? header_->size() : std::max(usual_width(), columns.size());
    name_cells();
  }

  /// Of several separators, the right one has the greatest.
  [[nodiscard]] auto plausibility() const { return std::tuple(has_known_header_, full_rows_, short_rows_); }

  [[nodiscard]] char separator() const { return separator_; }
  [[nodiscard]] const std::optional<table_row>& header() const { return header_; }
  [[nodiscard]] std::size_t first_line_of_data() const { return first_line_; }
  [[nodiscard]] std::size_t width() const { return width_; }

  /// For each cell: its column's own name, or the header's, or its number from 1.
  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }

  /// From all cells but those that are wanted as text.
  void teach(number_reader& numbers) const {
    for (const row& each : rows_) {
      for (std::size_t cell = 0; each.line >= first_line_ && cell < width_; ++cell) {
        const auto is_text = [&](const input::column& one) { return !one.is_number && one.name == names_[cell]; };
        if (std::ranges::none_of(columns_, is_text)) numbers.learn_from(each.cells[cell]);
      }
    }
    if (separator_ == ';') numbers.doubt_points();
  }

 private:
  static constexpr std::size_t most_titles = 20, nowhere = SIZE_MAX;

  struct row {
    std::size_t line;
    table_row cells;
  };

  [[nodiscard]] std::size_t required() const {
    return static_cast<std::size_t>(std::ranges::count(columns_, false, &input::column::is_optional));
  }

  /// Whether a row could be data, with so many of the columns in their order.
  [[nodiscard]] bool fits(const table_row& cells, std::size_t count) const {
    for (std::size_t at = 0; at < count; ++at) {
      if (cells.has_dictionary() && at + 1 == cells.size()) return true;
      const bool has_separator = separator_ == blanks && cells[at].find_first_of(",;") != std::string_view::npos;
      if (columns_[at].is_number ? !written_number(cells[at]).is_number() : cells[at].empty() || has_separator)
        return false;
    }
    return true;
  }

  /// Small letters and digits alone. Letters outside ASCII stay as they are.
  static std::string simplified(std::string_view name) {
    std::string simple;
    for (const char each : name) {
      if ((each & 0x80) != 0 || std::isalnum(each) != 0) simple += ascii_lower(each);
    }
    return simple;
  }

  /// For each column, the cell that has its name, or else the first of its aliases.
  [[nodiscard]] std::vector<std::size_t> places_in(const table_row& header) const {
    std::vector<std::size_t> places;
    const auto place_of = [&](const std::string& name) {
      for (std::size_t cell = 0; cell < header.size(); ++cell) {
        if (simplified(header[cell]) == simplified(name) && std::ranges::count(places, cell) == 0) return cell;
      }
      return nowhere;
    };
    for (const input::column& each : columns_) {
      std::size_t place = place_of(each.name);
      for (const std::string& alias : each.aliases) place = place == nowhere ? place_of(alias) : place;
      places.push_back(place);
    }
    return places;
  }

  [[nodiscard]] bool names_columns(const table_row& cells) const {
    const std::vector<std::size_t> places = places_in(cells);
    return std::count(places.data(), places.data() + required(), nowhere) == 0;
  }

  /// Whether a later row has one of its texts too. A header or title does not, but a faulty row of data often does.
  [[nodiscard]] bool recurs(std::size_t at) const {
    const table_row& own = rows_[at].cells;
    return std::any_of(rows_.data() + at + 1, rows_.data() + rows_.size(), [&](const row& later) {
      for (std::size_t pair = 0; pair < columns_.size() * columns_.size() && !(later.cells == own); ++pair) {
        const std::string_view text = own[pair / columns_.size()];
        if (!text.empty() && text == later.cells[pair % columns_.size()]) return true;
      }
      return false;
    });
  }

  /// Whether a row has no number, and most later ones have one in some column.
  [[nodiscard]] bool is_above_numbers(std::size_t at) const {
    const auto has_number = [this](const row& each) {
      bool found = false;
      for (std::size_t cell = 0; cell < columns_.size(); ++cell)
        found = found || (!rows_[0].cells.has_dictionary() && written_number(each.cells[cell]).is_number());
      return found;
    };
    const auto below =
        static_cast<std::size_t>(std::count_if(rows_.data() + at, rows_.data() + rows_.size(), has_number));
    return !has_number(rows_[at]) && 2 * below > rows_.size() - at - 1;
  }

  /// A row such as `u v 1` has the aliases of two columns, and is data all the same.
  [[nodiscard]] bool is_known_header(std::size_t at) const {
    const table_row& cells = rows_[at].cells;
    const auto is_word = [&](std::size_t cell) { return cells[cell].size() > 1; };
    return names_columns(cells) && !fits(cells, columns_.size()) && (is_word(0) || is_word(1) || !recurs(at));
  }

  void find_header() {
    for (std::size_t at = 0; at < std::min(rows_.size(), most_titles); ++at) {
      has_known_header_ = is_known_header(at);
      if (has_known_header_) return take_header(at);
      if (fits(rows_[at].cells, columns_.size()) && recurs(at)) break;
    }
    std::size_t at = 0;
    for (; at + 1 < std::min(rows_.size(), most_titles) && rows_[at].cells.size() == 1 && !recurs(at); ++at)
      first_line_ = rows_[at].line + 1;
    if (at < rows_.size() && rows_[at].cells.size() >= usual_width() && is_above_numbers(at) && !recurs(at))
      take_header(at);
  }

  void take_header(std::size_t at) {
    header_ = rows_[at].cells;
    first_line_ = rows_[at].line + 1;
  }

  [[nodiscard]] std::size_t usual_width() const {
    std::map<std::size_t, std::size_t> counts{{0, 0}};
    for (const row& each : rows_) ++counts[each.cells.size()];
    return std::ranges::max_element(counts, {}, [](const auto& each) { return each.second; })->first;
  }

  /// A required column that the header does not name takes the first cell that has a name and is still free.
  void name_cells() {
    for (std::size_t cell = 0; cell < width_; ++cell)
      names_.push_back(header_ && !(*header_)[cell].empty() ? std::string((*header_)[cell]) : concat(cell + 1));
    std::vector<std::size_t> places = header_ ? places_in(*header_) : std::vector(columns_.size(), nowhere);
    for (std::size_t at = 0, cell = 0; at < columns_.size(); ++at) {
      while (cell < width_ && (std::ranges::count(places, cell) > 0 || (header_ && (*header_)[cell].empty()))) ++cell;
      if (places[at] == nowhere && !(header_ && columns_[at].is_optional)) places[at] = cell;
      if (places[at] < width_) names_[places[at]] = columns_[at].name;
    }
  }

  std::span<const input::column> columns_;
  char separator_;
  std::vector<row> rows_;
  std::optional<table_row> header_;
  std::vector<std::string> names_;
  std::size_t full_rows_ = 0, short_rows_ = 0, first_line_ = 0, width_ = 0;
  bool has_known_header_ = false;
};

}  // namespace pdes::detail
