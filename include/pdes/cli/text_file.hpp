#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <fstream>
#include <istream>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/detail/text_decoder.hpp>
#include <pdes/core/error.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace pdes::cli {

/// The most bytes that `read_text` and `read_text_file` take: 256 MiB.
inline constexpr std::size_t largest_text_file = std::size_t{1} << 28U;

/// Reads the rest of a stream as text, and returns it as UTF-8 with plain spaces and a line feed for each line end.
///
/// The input may be UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and with any line ends. Throws a
/// `pdes::error` that begins with `name` if it cannot be read, is not text, or is larger than `largest_text_file`.
inline std::string read_text(std::istream& in, const std::string& name) {
  std::string bytes;
  for (std::array<char, 1U << 16U> block{}; in.read(block.data(), block.size()) || in.gcount() > 0;) {
    bytes.append(block.data(), static_cast<std::size_t>(in.gcount()));
    if (bytes.size() > largest_text_file) throw error(detail::concat(name, ": is larger than the limit of 256 MiB"));
  }
  if (in.bad()) throw error(detail::concat(name, ": cannot be read: ", detail::last_system_error()));
  std::string text = detail::text_decoder().decode(bytes, true);
  if (text.find('\0') != std::string::npos) throw error(detail::concat(name, ": is not a text file"));
  return text;
}

/// Reads a whole file as `read_text` does. It also throws `pdes::error` if the file cannot be opened.
inline std::string read_text_file(const std::string& path) {
  std::ifstream in(path, std::ios::binary);
  if (!in) throw error(detail::concat(path, ": cannot be opened: ", detail::last_system_error()));
  return read_text(in, path);
}

/// One line of a text, as `content_lines` gives it.
struct line {
  std::size_t number;     ///< Its place among all lines of the text, from 1.
  std::string_view text;  ///< Its contents, with no comment and no blanks at either end.
};

/// The lines of `text` that are not blank once `#` comments are cut off. They point into `text`.
inline std::vector<line> content_lines(std::string_view text) {
  std::vector<line> lines;
  for (std::size_t number = 1; !text.empty(); ++number) {
    const std::string_view whole = text.substr(0, text.find('\n'));
    const std::string_view content = detail::trim(whole.substr(0, whole.find('#')));
    if (!content.empty()) lines.push_back({number, content});
    text.remove_prefix(std::min(text.size(), whole.size() + 1));
  }
  return lines;
}

}  // namespace pdes::cli
