#pragma once

#include <pdes/analysis/detail/utf8.hpp>
#include <pdes/core/detail/text.hpp>
#include <string>
#include <string_view>

namespace pdes::detail {

/// In quotes, as RFC 4180 has it. A spreadsheet would take some texts for formulas, so those get `guard` before them.
inline std::string csv_text(std::string_view text, std::string_view guard) {
  const bool is_risky = !text.empty() && std::string_view("=+-@\t\r").find(text.front()) != std::string_view::npos;
  std::string quoted = concat("\"", is_risky ? guard : "");
  for (const char each : valid_utf8(text)) quoted.append(each == '"' ? 2 : 1, each);
  return quoted + '"';
}

}  // namespace pdes::detail
