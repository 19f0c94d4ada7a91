#pragma once

#include <algorithm>
#include <cctype>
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

/// A number as it is, and other text in quotes if it needs them.
inline std::string csv_cell(std::string_view text) {
  const auto is_plain = [](unsigned char each) {
    return std::isalnum(each) != 0 || std::string_view("_.-[]").find(static_cast<char>(each)) != std::string_view::npos;
  };
  const bool stands_bare = finite_number_in(text) || (!text.starts_with('-') && std::ranges::all_of(text, is_plain));
  return stands_bare ? std::string(text) : csv_text(text, "'");
}

}  // namespace pdes::detail
