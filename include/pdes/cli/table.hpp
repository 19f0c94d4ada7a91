// Help with files that people may have saved from a spreadsheet.
#pragma once

#include <optional>
#include <pdes/analysis/detail/csv_text.hpp>
#include <pdes/cli/values.hpp>
#include <pdes/core/detail/spreadsheet_errors.hpp>
#include <pdes/core/error.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace pdes::cli {

/// The cells of a row that are not empty. Blanks, commas, semicolons, bars and double quotes set them apart. They point
/// into `row`.
inline std::vector<std::string_view> table_cells(std::string_view row) { return detail::cells_of(row); }

/// The number in a cell, or nothing unless the whole cell is one. `inf` and `nan` count as numbers.
inline std::optional<double> cell_number(std::string_view cell) { return detail::read_whole<double>(cell); }

/// Text as a cell of a CSV file. It is in quotes unless it is plain, and has an apostrophe before it if a spreadsheet
/// would take it for a formula.
inline std::string csv_cell(std::string_view text) { return detail::csv_cell(text); }

/// A number as a cell of a CSV file, with the fewest digits that read back as the same number.
inline std::string csv_cell(double number) { return detail::number_text(number); }

/// What a file holds, which decides what `refuse_error_values` takes for an error value.
enum class file_layout : bool {
  statements,  ///< Only the well-known error values count.
  table        ///< Those count, and so does what stands in a cell and looks like one.
};

/// Throws `pdes::error`, with `name` and the line, if `text` has a spreadsheet's *error value*, such as `#N/A`. Call it
/// before `content_lines`, which would take that for a comment and drop the rest of its row.
inline void refuse_error_values(std::string_view text, std::string_view name, file_layout layout) {
  const auto kind = layout == file_layout::table ? detail::text_layout::table : detail::text_layout::statements;
  if (const auto found = detail::find_error_value(text, name, kind)) throw error(*found);
}

}  // namespace pdes::cli
