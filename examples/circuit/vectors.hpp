#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <pdes/cli/table.hpp>
#include <pdes/cli/text_file.hpp>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "bench_file.hpp"
#include "name_table.hpp"

namespace circuit {

/// Reads a table of input values: a row for each clock cycle, after an optional header with the inputs' names.
class vector_reader {
 public:
  vector_reader(std::string path, const std::vector<std::string>& inputs) : path_(std::move(path)), inputs_(&inputs) {}

  /// One string of 0 and 1 for each cycle, in the order of the inputs.
  std::vector<std::string> read(std::string_view text) && {
    pdes::cli::refuse_error_values(text, path_, pdes::cli::file_layout::table);
    std::vector<std::string> cycles;
    for (const pdes::cli::line& line : pdes::cli::content_lines(text)) {
      const bool is_first = cycles.empty() && input_of_column_.empty();
      const std::string digits = digits_of(line.text);
      if (digits.empty() || (is_first && names_separator(line.text))) continue;
      if (is_first && is_header(line.text, digits)) {
        read_header(line);
      } else {
        cycles.push_back(read_row(line, digits));
      }
    }
    if (cycles.empty()) throw pdes::error(path_ + ": has no vectors");
    return cycles;
  }

 private:
  static bool is_binary(std::string_view text) { return text.find_first_not_of("01") == std::string_view::npos; }

  /// The cells of a row, joined. A spreadsheet may write a digit as 1.0 or 1.00E+00.
  static std::string digits_of(std::string_view row) {
    std::string digits;
    for (const std::string_view cell : pdes::cli::table_cells(row)) {
      const bool has_point = cell.find_first_of(".eE") != std::string_view::npos;
      const double number = has_point ? pdes::cli::cell_number(cell).value_or(-1) : -1;
      if (number == 0 || number == 1) {
        digits += number == 1 ? '1' : '0';
      } else {
        digits += cell;
      }
    }
    std::erase(digits, '_');
    return digits;
  }

  /// Excel's first line `sep=;`.
  static bool names_separator(std::string_view row) {
    const std::vector<std::string_view> cells = pdes::cli::table_cells(row);
    return cells.size() == 1 && cells.front() == "sep=";
  }

  /// A row that can be a vector is one. Names such as 10 and 11 make a header of 0 and 1 that is too long for that.
  [[nodiscard]] bool is_header(std::string_view row, std::string_view digits) const {
    if (!is_binary(digits)) return true;
    return digits.size() > inputs_->size() && pdes::cli::table_cells(row).size() == inputs_->size() &&
           std::ranges::all_of(*inputs_, is_binary);
  }

  /// The ISCAS-85 netlists number their signals, and other formats of those circuits put a G or an N before the number.
  static std::optional<std::size_t> find_input(name_table& names, std::string_view name) {
    if (const std::optional<std::size_t> found = names.find(name)) return found;
    const bool is_numbered =
        name.find_first_of("GgNn") == 0 && name.find_first_not_of("0123456789", 1) == std::string_view::npos;
    return is_numbered ? names.find(name.substr(1)) : std::nullopt;
  }

  void read_header(const pdes::cli::line& line) {
    name_table names(inputs_->size());
    for (const std::string& each : *inputs_) names.add(each);
    std::vector<bool> is_named(inputs_->size());
    const std::vector<std::string_view> cells = pdes::cli::table_cells(line.text);
    // If the row is a mistyped vector, the message is to show the cell that is no digit.
    for (const std::string_view cell : cells) {
      if (!is_binary(digits_of(cell)) && !find_input(names, cell)) refuse_name(line, cell);
    }
    for (const std::string_view cell : cells) {
      const std::optional<std::size_t> input = find_input(names, cell);
      if (!input) refuse_name(line, cell);
      if (is_named[*input])
        fail_at(path_, line.number, "the header names the input " + quote((*inputs_)[*input]) + " twice");
      is_named[*input] = true;
      input_of_column_.push_back(*input);
    }
    for (std::size_t input = 0; input < is_named.size(); ++input) {
      if (!is_named[input]) fail_at(path_, line.number, "the header lacks the input " + quote((*inputs_)[input]));
    }
  }

  [[noreturn]] void refuse_name(const pdes::cli::line& line, std::string_view cell) const {
    constexpr std::size_t most_shown = 8;
    std::string shown;
    for (std::size_t input = 0; input < std::min(inputs_->size(), most_shown); ++input)
      shown += (input > 0 ? ", " : "") + quote((*inputs_)[input]);
    fail_at(path_, line.number,
            "a vector has only the digits 0 and 1, and a header only the inputs' names, but " + quote(cell) +
                " is not among those: " + shown + (inputs_->size() > most_shown ? " and more" : "") +
                "; a comment starts with #");
  }

  [[nodiscard]] std::string read_row(const pdes::cli::line& line, const std::string& digits) const {
    if (!is_binary(digits)) {
      fail_at(path_, line.number,
              "a vector has only the digits 0 and 1, not " + quote(line.text) + "; a comment starts with #");
    }
    if (const std::size_t inputs = inputs_->size(); digits.size() != inputs) {
      fail_at(path_, line.number,
              std::string("the vector is too ") + (digits.size() < inputs ? "short" : "long") + ": it has " +
                  std::to_string(digits.size()) + " digits, and the circuit has " + std::to_string(inputs) + " inputs");
    }
    std::string ordered = digits;
    for (std::size_t column = 0; column < input_of_column_.size(); ++column)
      ordered[input_of_column_[column]] = digits[column];
    return ordered;
  }

  std::string path_;
  const std::vector<std::string>* inputs_;
  std::vector<std::size_t> input_of_column_;  // Empty without a header.
};

inline std::vector<std::string> read_vectors(const std::string& path, std::string_view text,
                                             const std::vector<std::string>& inputs) {
  return vector_reader(path, inputs).read(text);
}

}  // namespace circuit
