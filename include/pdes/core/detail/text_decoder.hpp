#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>

namespace pdes::detail {

inline std::string last_system_error() { return std::generic_category().message(errno); }

inline void append_utf8(std::string& text, std::uint32_t code) {
  const unsigned trailing = (code >= 0x80 ? 1U : 0U) + (code >= 0x800 ? 1U : 0U) + (code >= 0x10000 ? 1U : 0U);
  const std::uint32_t lead = trailing == 0 ? 0 : 0xff80U >> trailing;
  text += static_cast<char>(lead | code >> (6 * trailing));
  for (unsigned left = trailing; left-- > 0;) text += static_cast<char>(0x80U | (code >> (6 * left) & 0x3fU));
}

/// The bytes of the first character of `text`, or 0 if that is not well-formed UTF-8.
inline std::size_t utf8_size(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text.front());
  const auto size = static_cast<std::size_t>(std::max(std::countl_one(lead), 1));
  std::uint32_t code = lead & (0xffU >> size);
  bool is_whole = lead < 0x80 || (size >= 2 && size <= 4 && size <= text.size());
  for (std::size_t at = 1; is_whole && at < size; ++at) {
    is_whole = (text[at] & 0xc0) == 0x80;
    code = code << 6U | (static_cast<unsigned char>(text[at]) & 0x3fU);
  }
  constexpr std::array<std::uint32_t, 5> least{0, 0, 0x80, 0x800, 0x10000};
  return is_whole && code >= least[size] && code <= 0x10ffff && code >> 11U != 0x1b ? size : 0;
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

/// Turns text as people save it into UTF-8 with plain spaces and "\n", a block at a time. It may be UTF-8, UTF-16 or
/// UTF-32, with or without a byte-order mark, and with any line ends.
class text_decoder {
 public:
  /// Each block but the last has a multiple of four bytes. What may go on in the next is held back, so no character is
  /// split.
  std::string decode(std::string_view block, bool is_last) {
    if (width_ == 0) detect(block);
    std::string text = std::move(held_);
    width_ == 1 ? static_cast<void>(text += block) : append_wide(text, block);
    const std::size_t whole = is_last ? text.size() : whole_part(text);
    held_ = text.substr(whole);
    text.resize(whole);
    if (is_last && text.ends_with('\x1a')) text.pop_back();                         // The end-of-file mark of DOS.
    for (const char* unseen : {"\ufeff", "\u200b"}) replace_all(text, unseen, "");  // Byte-order mark, zero width.
    replace_all(text, "\u00a0", " ");
    for (const char* line_end : {"\r\r\n", "\r\n", "\r"}) replace_all(text, line_end, "\n");
    return text;
  }

 private:
  /// Wide text with no byte-order mark shows itself by the zero byte of its first character.
  void detect(std::string_view bytes) {
    using namespace std::string_view_literals;
    const bool is_little_endian = bytes.starts_with("\xff\xfe") || (bytes.size() > 1 && bytes[1] == '\0');
    const bool has_four = bytes.starts_with("\xff\xfe\0\0"sv) || bytes.starts_with("\0\0\xfe\xff"sv);
    is_big_endian_ = bytes.starts_with("\0\0\xfe\xff"sv) ||
                     (!is_little_endian && (bytes.starts_with("\xfe\xff") || bytes.starts_with('\0')));
    width_ = is_little_endian || is_big_endian_ ? 2 : 1;
    if (has_four) width_ = 4;
  }

  void append_wide(std::string& text, std::string_view bytes) {
    for (; bytes.size() >= width_; bytes.remove_prefix(width_)) {
      std::uint32_t code = 0;
      for (std::size_t at = 0; at < width_; ++at)
        code = code << 8U | static_cast<unsigned char>(bytes[is_big_endian_ ? at : width_ - 1 - at]);
      if (code >> 10U == 0x36) {
        high_surrogate_ = code;
      } else {
        append_utf8(text, code >> 10U == 0x37 ? 0x10000 + ((high_surrogate_ & 0x3ffU) << 10U | (code & 0x3ffU)) : code);
      }
    }
  }

  /// All but the last character, and up to two carriage returns before that.
  static std::size_t whole_part(std::string_view text) {
    std::size_t end = text.size() - std::min<std::size_t>(text.size(), 1);
    for (int left = 3; left > 0 && end > 0 && (text[end] & 0xc0) == 0x80; --left) --end;
    for (int left = 2; left > 0 && end > 0 && text[end - 1] == '\r'; --left) --end;
    return end;
  }

  std::string held_;
  std::size_t width_ = 0;  // Of a unit, in bytes.
  std::uint32_t high_surrogate_ = 0;
  bool is_big_endian_ = false;
};

}  // namespace pdes::detail
