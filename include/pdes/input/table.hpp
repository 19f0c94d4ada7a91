#pragma once

#include <concepts>
#include <filesystem>
#include <pdes/core/error.hpp>
#include <pdes/input/column.hpp>
#include <pdes/input/detail/table_reader.hpp>
#include <pdes/input/record.hpp>
#include <vector>

namespace pdes::input {

/// Calls `take(row)` for each row of a table of text, such as a CSV file. The row is a `record`.
///
/// It finds the separator and any header by itself. With a header, the `columns` go by their names or aliases, and
/// other columns become fields too. With none, the cells are the `columns` in their order. There must be at least one
/// of those. `decimal_mark` is '.' or ',', or 0 to find it.
///
/// Throws `error` with the file and the line if a header lacks a column that is not optional, or a row could be read in
/// two ways, and without a line if the file cannot be read.
template <std::invocable<const record&> Take>
void read_table(const std::filesystem::path& path, const std::vector<column>& columns, Take take,
                char decimal_mark = 0) {
  if (columns.empty()) throw error("read_table needs at least one column");
  detail::text_source file(path);
  file.numbers() = detail::number_reader(decimal_mark);
  detail::table_reader(file, columns).read([&take](const record& row) { take(row); });
}

}  // namespace pdes::input
