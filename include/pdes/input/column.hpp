#pragma once

#include <string>
#include <vector>

namespace pdes::input {

/// A column that a program wants of a table, for `read_table`.
struct column {
  std::string name;  ///< The name of its field in each row, and the first that is looked for in a header.
  std::vector<std::string> aliases{};  ///< Other names that a header may give it.
  bool is_number = false;    ///< Whether it holds numbers, which helps to tell the header and the decimal mark.
  bool is_optional = false;  ///< Whether a table may lack it. Such columns come last.
};

}  // namespace pdes::input
