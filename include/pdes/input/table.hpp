#pragma once

#include <concepts>
#include <filesystem>
#include <pdes/input/column.hpp>
#include <pdes/input/detail/table_reader.hpp>
#include <pdes/input/record.hpp>
#include <vector>

namespace pdes::input {

/// Calls `take(row)` for each row of a table of text, such as a CSV file. It finds the separator and any header by
/// itself. With no header, the cells are the `columns` in their order. `decimal_mark` is '.' or ',', or 0 to find it.
template <std::invocable<const record&> Take>
void read_table(const std::filesystem::path& path, const std::vector<column>& columns, Take take,
                char decimal_mark = 0) {
  detail::text_source file(path);
  file.numbers() = detail::number_reader(decimal_mark);
  detail::table_reader(file, columns).read([&take](const record& row) { take(row); });
}

}  // namespace pdes::input
