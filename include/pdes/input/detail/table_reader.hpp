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
#include <string_view>
#include <vector>

namespace pdes::detail {

/// Reads a table row by row, once its first lines have shown its shape.
class table_reader {
 public:
  table_reader(text_source& file, std::span<const input::column> columns)
      : file_(file), columns_(columns), shape_(find_shape()), fields_(file) {
    shape_.teach(file.numbers());
  }

  void read(function_ref<void(const input::record&)> take) {
    while (file_.has(1)) {
      std::size_t length = file_.length_until("\n");
      const table_line first{file_.line(), file_.rest().substr(0, length)};
      if (first.is_comment()) {
        if (const hashed_line comment(first.text);
            comment.cells_before() == 0 && comment.has_error_value(shape_.width()))
          refuse_error_value(comment.cell());
      } else if (first.number >= shape_.first_line_of_data()) {
        length = split_row(length);
        if (cells_.size() > 0 && !(shape_.header() && cells_ == *shape_.header())) take(name_cells());
      }
      file_.consume(std::min(length + 1, file_.rest().size()));
      file_.end_item();
    }
  }

 private:
  static constexpr std::size_t sample_lines = 1000;

  /// Excel may name the separator in a first line.
  table_shape find_shape() {
    std::string separators{'\t', ';', '|', ',', blanks};
    if (file_.has(6) && equal_but_for_case(file_.rest().substr(0, 4), "sep=") && file_.rest()[5] == '\n') {
      separators = file_.rest().substr(4, 1);
      file_.consume(6);
    }
    const std::vector<table_line> lines = sample();
    std::optional<table_shape> best;
    for (const char each : separators) {
      table_shape tried(lines, columns_, each);
      if (!best || tried.plausibility() > best->plausibility()) best = std::move(tried);
    }
    return std::move(best).value();  // NOLINT(bugprone-unchecked-optional-access): there is a separator
  }

  /// The first lines. They point into the file's text, which is not consumed.
  std::vector<table_line> sample() {
    std::vector<std::size_t> ends;
    for (std::size_t begin = 0, rows = 0;
         rows < sample_lines && begin < (std::size_t{1} << 22U) && file_.has(begin + 1); begin = ends.back() + 1) {
      ends.push_back(file_.length_until("\n", begin));
      rows +=
          ends.back() > begin && !table_line{0, file_.rest().substr(begin, ends.back() - begin)}.is_comment() ? 1 : 0;
      file_.end_item();
    }
    std::vector<table_line> lines;
    for (std::size_t at = 0, begin = 0; at < ends.size(); begin = ends[at++] + 1) {
      if (ends[at] > begin) lines.push_back({file_.line() + at, file_.rest().substr(begin, ends[at] - begin)});
    }
    return lines;
  }

  /// Takes more lines while a quote is open, and gives the length of all.
  std::size_t split_row(std::size_t length) {
    while (!cells_.split(file_.rest().substr(0, length), shape_.separator())) {
      const std::size_t quote = file_.length_until("\"", length);
      if (quote == file_.rest().size()) file_.fail(file_.line(), "a quote is never closed");
      length = file_.length_until("\n", quote);
      if (std::count(file_.rest().begin(), file_.rest().begin() + length, '\n') > 100)
        file_.fail(file_.line(), "a quote is not closed within 100 lines");
    }
    return length;
  }

  const input::record& name_cells() {
    fields_.begin(file_.line());
    const std::size_t count = cells_.size() - (cells_.has_dictionary() ? 1 : 0);
    const bool is_ragged = !shape_.header() && shape_.separator() == ',' && count >= columns_.size();
    if (count > shape_.width() || (count < shape_.width() && is_ragged)) {
      fields_.refuse(concat("this row has ", count, " cells, and ", shape_.header() ? "the header" : "most others",
                            shape_.header() ? " has " : " have ", shape_.width(),
                            "; put a name or number that holds the separator in double quotes"));
    }
    for (std::size_t cell = 0; cell < count; ++cell) {
      if (is_error_value(cells_[cell]) && is_wanted(shape_.names()[cell])) refuse_error_value(cells_[cell]);
      fields_.add(shape_.names()[cell], cells_[cell]);
    }
    if (cells_.has_dictionary())
      for_each_entry(cells_[count], [this](std::string_view key, std::string_view value) { fields_.add(key, value); });
    return fields_;
  }

  [[nodiscard]] bool is_wanted(const std::string& name) const {
    return std::ranges::count(columns_, name, &input::column::name) > 0;
  }

  [[noreturn]] void refuse_error_value(std::string_view cell) const {
    file_.fail(file_.line(), concat(in_quotes(cell),
                                    " is a spreadsheet's error value; correct that cell, or if this is a "
                                    "comment, begin it with '# '"));
  }

  text_source& file_;
  std::span<const input::column> columns_;
  table_shape shape_;
  table_row cells_;
  input::record fields_;
};

}  // namespace pdes::detail
