#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <pdes/core/detail/function_ref.hpp>
#include <pdes/core/detail/spreadsheet_errors.hpp>
#include <pdes/input/detail/table_shape.hpp>
#include <pdes/input/detail/text_source.hpp>
#include <pdes/input/record.hpp>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Reads a table row by row, once its first lines have shown its shape. What could be read in two ways is refused.
class table_reader {
 public:
  table_reader(text_source& file, std::span<const input::column> columns)
      : file_(file), columns_(columns), shape_(find_shape()), fields_(file) {
    check_header();
    if (!shape_.header()) refuse_split_numbers();
    learn_decimal_mark();
  }

  void read(function_ref<void(const input::record&)> take) {
    while (file_.has(1)) {
      std::size_t length = file_.length_until("\n");
      const table_line first{file_.line(), file_.rest().substr(0, length)};
      if (first.comment() != nullptr) {
        check_comment(first);
      } else if (first.number >= shape_.first_line_of_data()) {
        length = split_row(length);
        if (cells_.size() > 0 && shape_.header() != cells_) take(name_cells());
      }
      file_.consume(std::min(length + 1, file_.rest().size()));
      file_.end_item();
    }
  }

 private:
  static constexpr std::size_t sample_rows = 1000, sample_bytes = std::size_t{1} << 22U;

  [[nodiscard]] char separator() const { return shape_.sample().separator(); }
  [[nodiscard]] std::size_t width() const { return shape_.names().size(); }

  /// Excel may name the separator in a first line.
  table_shape find_shape() {
    std::string separators{'\t', ';', '|', ',', blanks};
    if (file_.has(6) && equal_but_for_case(file_.rest().substr(0, 4), "sep=") && file_.rest()[5] == '\n') {
      separators = file_.rest().substr(4, 1);
      file_.consume(6);
    }
    const std::vector<table_line> lines = first_lines();
    std::vector<table_shape> all;
    for (const char each : separators) all.emplace_back(table_sample(lines, columns_, each));
    return std::move(*std::ranges::max_element(all, {}, &table_shape::plausibility));
  }

  /// They point into the file's text, which is not consumed.
  std::vector<table_line> first_lines() {
    std::vector<std::size_t> ends;
    for (std::size_t begin = 0, rows = 0; rows < sample_rows && begin < sample_bytes && file_.has(begin + 1);
         begin = ends.back() + 1) {
      ends.push_back(file_.length_until("\n", begin));
      const table_line line{0, file_.rest().substr(begin, ends.back() - begin)};
      rows += !line.text.empty() && line.comment() == nullptr ? 1 : 0;
      file_.end_item();
    }
    std::vector<table_line> lines;
    for (std::size_t at = 0, begin = 0; at < ends.size(); begin = ends[at++] + 1) {
      if (ends[at] > begin) lines.push_back({file_.line() + at, file_.rest().substr(begin, ends[at] - begin)});
    }
    return lines;
  }

  void check_header() const {
    for (std::size_t at = 0; at < shape_.sample().required_columns(); ++at) {
      if (shape_.places()[at] != table_shape::nowhere) continue;
      std::string names = columns_[at].name;
      for (const std::string& each : columns_[at].aliases) names += ", " + each;
      file_.fail(shape_.header_line(), concat("the header does not say which column is the ", columns_[at].name,
                                              "; call it one of: ", names));
    }
    if (shape_.has_guessed_header()) file_.warn(shape_.header_line(), "this row is taken for a header");
  }

  /// With commas between the cells, `a,b,1,5` may be meant as 1.5.
  void refuse_split_numbers() const {
    const auto could_be_split = [this](const table_sample::row& each) {
      const std::string_view last = each.cells[width() - 1];
      return each.first_line < shape_.first_line_of_data() ||
             (!last.empty() && last.size() < 7 && last.find_first_not_of("0123456789") == std::string_view::npos &&
              each.cells[width() - 2].find('.') == std::string_view::npos);
    };
    if (separator() == ',' && columns_.back().is_number && shape_.places().back() + 2 == width() &&
        std::ranges::all_of(shape_.sample().rows(), could_be_split)) {
      file_.fail(shape_.sample().rows().back().first_line,
                 "the last two cells of each row could be one number with a comma; add a header, or put such numbers "
                 "in quotes");
    }
  }

  void learn_decimal_mark() {
    for (const table_sample::row& each : shape_.sample().rows()) {
      for (std::size_t at = 0; at < columns_.size() && each.first_line >= shape_.first_line_of_data(); ++at) {
        if (columns_[at].is_number) file_.numbers().learn_from(each.cells[shape_.places()[at]]);
      }
    }
    if (separator() == ';') file_.numbers().doubt_points();
  }

  /// A comment may be a row whose first cell is an error value, or a name that begins with the mark.
  void check_comment(const table_line& line) {
    if (const hashed_line hashed(line.text); hashed.cells_before() == 0 && hashed.has_error_value(width()))
      refuse_error_value(hashed.cell());
    const std::string_view rest(line.comment(), line.text.end());
    if (rest.empty() || trim(rest.substr(0, 1)).empty() || !cells_.split(rest, separator()) || cells_.size() != width())
      return;
    for (std::size_t at = 0; at < columns_.size(); ++at) {
      if (columns_[at].is_number && written_number(cells_[shape_.places()[at]]).is_number())
        file_.fail(line.number,
                   "this could be a row or a comment; put its first cell in double quotes, or a blank after its mark");
    }
  }

  /// Takes more lines while a quote is open, and gives the length of all.
  std::size_t split_row(std::size_t length) {
    while (!cells_.split(file_.rest().substr(0, length), separator())) {
      const std::size_t quote = file_.length_until("\"", length);
      if (quote == file_.rest().size()) file_.fail(file_.line(), "a quote is never closed");
      length = file_.length_until("\n", quote);
      if (std::cmp_greater_equal(std::ranges::count(file_.rest().substr(0, length), '\n'),
                                 table_sample::most_lines_in_row))
        file_.fail(file_.line(), "a quote is not closed within 100 lines");
    }
    if (cells_.has_stray_quote()) file_.fail(file_.line(), "a quote is not closed at the end of its cell");
    return length;
  }

  const input::record& name_cells() {
    fields_.begin(file_.line());
    const std::size_t count = cells_.size() - (cells_.has_dictionary() ? 1 : 0);
    const bool must_be_full = !shape_.header() && separator() == ',' && count >= columns_.size();
    if (count > width() || (count < width() && must_be_full)) {
      fields_.refuse(concat("this row has ", count, " cells, and ",
                            shape_.header() ? "the header has " : "most others have ", width(),
                            "; put a name or number that holds the separator in double quotes"));
    }
    for (std::size_t cell = 0; cell < count; ++cell) {
      if (is_error_value(cells_[cell]) && std::ranges::count(shape_.places(), cell) > 0)
        refuse_error_value(cells_[cell]);
      fields_.add(shape_.names()[cell], cells_[cell]);
    }
    const auto add = [this](std::string_view key, std::string_view value) { fields_.add(key, value); };
    if (cells_.has_dictionary() && !for_each_entry(cells_[count], add)) fields_.refuse("a '{' is never closed");
    return fields_;
  }

  [[noreturn]] void refuse_error_value(std::string_view cell) const {
    file_.fail(file_.line(),
               in_quotes(cell) +
                   " is a spreadsheet's error value; correct that cell, or if this is a comment, begin it with '# '");
  }

  text_source& file_;
  std::span<const input::column> columns_;
  table_shape shape_;
  table_row cells_;
  input::record fields_;
};

}  // namespace pdes::detail
