#pragma once

#include <string>
#include <vector>

namespace pdes::input {

/// What a program wants of a table.
struct column {
  std::string name;
  std::vector<std::string> aliases{};  ///< Other names that a header may give it.
  bool is_number = false;
  bool is_optional = false;  ///< Such columns come last.
};

}  // namespace pdes::input
