#pragma once

#include <array>
#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <fstream>
#include <istream>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <string>
#include <string_view>
#include <system_error>
#include <vector>

namespace pdes::cli {

inline constexpr std::size_t largest_text_file = std::size_t{1} << 28U;

}  // namespace pdes::cli

namespace pdes::detail {

inline std::string last_system_error() { return std::generic_category().message(errno); }

inline void append_utf8(std::string& text, std::uint32_t code) {
  const unsigned trailing = (code >= 0x80 ? 1U : 0U) + (code >= 0x800 ? 1U : 0U) + (code >= 0x10000 ? 1U : 0U);
  const std::uint32_t lead = trailing == 0 ? 0 : 0xff80U >> trailing;
  text += static_cast<char>(lead | code >> (6 * trailing));
  for (unsigned left = trailing; left-- > 0;) text += static_cast<char>(0x80U | (code >> (6 * left) & 0x3fU));
}

/// From UTF-16 or UTF-32, by the `width` of a unit in bytes.
inline std::string to_utf8(std::string_view bytes, std::size_t width, bool big_endian) {
  std::string text;
  std::uint32_t high_surrogate = 0;
  for (; bytes.size() >= width; bytes.remove_prefix(width)) {
    std::uint32_t code = 0;
    for (std::size_t at = 0; at < width; ++at) {
      code = code << 8U | static_cast<unsigned char>(bytes[big_endian ? at : width - 1 - at]);
    }
    if (code >> 10U == 0x36) {
      high_surrogate = code;
    } else {
      append_utf8(text, code >> 10U == 0x37 ? 0x10000 + ((high_surrogate & 0x3ffU) << 10U | (code & 0x3ffU)) : code);
    }
  }
  return text;
}

/// Wide text with no byte-order mark shows itself by the zero byte of its first character.
inline std::string decode(const std::string& bytes) {
  using namespace std::string_view_literals;
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return to_utf8(bytes, 4, false);
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return to_utf8(bytes, 4, true);
  if (bytes.starts_with("\xff\xfe") || (bytes.size() > 1 && bytes[1] == '\0')) return to_utf8(bytes, 2, false);
  if (bytes.starts_with("\xfe\xff") || bytes.starts_with('\0')) return to_utf8(bytes, 2, true);
  return bytes;
}

inline void replace_all(std::string& text, std::string_view from, std::string_view to) {
  std::string replaced;
  std::size_t done = 0;
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, done = at + from.size())) {
    replaced.append(text, done, at - done).append(to);
  }
  if (done > 0) text = replaced.append(text, done);
}

inline std::string_view trim(std::string_view text) {
  constexpr std::string_view blanks = " \t\v\f";
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(blanks)));
  return text.substr(0, text.find_last_not_of(blanks) + 1);
}

}  // namespace pdes::detail

namespace pdes::cli {

/// Reads text as people save it: UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, with any line ends.
/// Gives UTF-8 with plain spaces and "\n". `name` is for messages.
inline std::string read_text(std::istream& in, const std::string& name) {
  std::string bytes;
  for (std::array<char, 1U << 16U> block{}; in.read(block.data(), block.size()) || in.gcount() > 0;) {
    bytes.append(block.data(), static_cast<std::size_t>(in.gcount()));
    if (bytes.size() > largest_text_file) throw error(detail::concat(name, ": is larger than the limit of 256 MiB"));
  }
  if (in.bad()) throw error(detail::concat(name, ": cannot be read: ", detail::last_system_error()));
  std::string text = detail::decode(bytes);
  if (text.find('\0') != std::string::npos) throw error(detail::concat(name, ": is not a text file"));
  if (text.ends_with('\x1a')) text.pop_back();  // The end-of-file mark of DOS.
  for (const char* unseen : {"\ufeff", "\u200b"})
    detail::replace_all(text, unseen, "");  // Byte-order mark, zero width.
  detail::replace_all(text, "\u00a0", " ");
  for (const char* line_end : {"\r\r\n", "\r\n", "\r"}) detail::replace_all(text, line_end, "\n");
  return text;
}

inline std::string read_text_file(const std::string& path) {
  std::ifstream in(path, std::ios::binary);
  if (!in) throw error(detail::concat(path, ": cannot be opened: ", detail::last_system_error()));
  return read_text(in, path);
}

struct line {
  std::size_t number;  ///< From 1.
  std::string_view text;
};

/// The lines that are not blank once `#` comments are cut off, trimmed. They point into `text`.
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
