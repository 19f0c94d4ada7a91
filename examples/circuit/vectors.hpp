#pragma once

#include <cstddef>
#include <pdes/cli/text_file.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "bench_file.hpp"

namespace circuit {

/// One string of 0 and 1 for each clock cycle. The digits of a line may be set apart, as a spreadsheet does.
inline std::vector<std::string> read_vectors(const std::string& path, std::string_view text, std::size_t inputs) {
  constexpr std::string_view separators = " \t,;_|\"";
  std::vector<std::string> cycles;
  for (const pdes::cli::line& line : pdes::cli::content_lines(text)) {
    std::string digits(line.text);
    std::erase_if(digits, [&](char each) { return separators.find(each) != std::string_view::npos; });
    if (digits.empty()) continue;
    if (digits.find_first_not_of("01") != std::string::npos) {
      fail_at(path, line.number,
              "a vector has only the digits 0 and 1, not " + quote(line.text) + "; a comment starts with #");
    }
    if (digits.size() != inputs) {
      fail_at(path, line.number,
              std::string("the vector is too ") + (digits.size() < inputs ? "short" : "long") + ": it has " +
                  std::to_string(digits.size()) + " digits, and the circuit has " + std::to_string(inputs) + " inputs");
    }
    cycles.push_back(std::move(digits));
  }
  if (cycles.empty()) throw pdes::error(path + ": has no vectors");
  return cycles;
}

}  // namespace circuit
