#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <pdes/core/detail/bases.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/detail/text_decoder.hpp>
#include <pdes/core/detail/warning.hpp>
#include <pdes/core/error.hpp>
#include <pdes/core/limits.hpp>
#include <pdes/input/detail/number_reader.hpp>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>

namespace pdes::detail {

/// In quotes, and short enough for a message.
inline std::string in_quotes(std::string_view text) {
  std::string shown;
  while (!text.empty() && shown.size() < 60) {
    const std::size_t size = std::max<std::size_t>(utf8_size(text), 1);
    shown += text.front() >= 0 && text.front() < ' ' ? " " : text.substr(0, size);
    text.remove_prefix(size);
  }
  return concat("'", shown, text.empty() ? "'" : "...'");
}

/// A file that is being read a block at a time, as UTF-8 with "\n". A byte that is not UTF-8 is taken as Windows-1252.
/// It need not be seekable.
class text_source : immovable {
 public:
  text_source(std::istream& in, std::string name) : in_(in), name_(std::move(name)) {}

  explicit text_source(const std::filesystem::path& path)
      : file_(path, std::ios::binary), in_(file_), name_(path.string()) {
    if (!file_) fail(concat("cannot be opened: ", last_system_error()));
    std::error_code not_regular;
    if (const auto size = std::filesystem::file_size(path, not_regular); !not_regular) require_below_limit(size);
  }

  number_reader& numbers() { return numbers_; }

  /// What has been read and not yet consumed. It is valid until `read_more`.
  [[nodiscard]] std::string_view rest() const { return std::string_view(text_).substr(consumed_); }

  /// Of the start of `rest`, from 1.
  [[nodiscard]] std::size_t line() const { return line_; }

  void consume(std::size_t count) {
    line_ += static_cast<std::size_t>(std::count(text_.data() + consumed_, text_.data() + consumed_ + count, '\n'));
    consumed_ += count;
  }

  /// A parser says so after each line or token. That limits what it may have to hold.
  void end_item() { item_bytes_ = 0; }

  /// Adds a block to `rest`. False at the end.
  bool read_more() {
    if (is_over_) return false;
    if (item_bytes_ > limits::input_record_bytes)
      fail(line_at(rest()), "a line or value is longer than the limit of 1 MiB");
    block_.resize(std::size_t{1} << 16U);
    is_over_ = !in_.read(block_.data(), std::ssize(block_));
    if (in_.bad()) fail(concat("cannot be read: ", last_system_error()));
    block_.resize(static_cast<std::size_t>(in_.gcount()));
    if (bytes_ == 0) require_unpacked();
    require_below_limit(bytes_ += block_.size());
    const std::string more = decoder_.decode(block_, is_over_);
    if (more.find('\0') != std::string::npos) fail(line_at(concat(rest(), more.c_str())), "this is not a text file");
    text_.erase(0, std::exchange(consumed_, 0));
    append_repaired(more);
    item_bytes_ += more.size();
    return true;
  }

  /// The length of `rest` up to the first of these characters from `from` on, or else of all that is left.
  std::size_t length_until(std::string_view ends, std::size_t from = 0) {
    for (;;) {
      const std::size_t found = ends.size() == 1 ? rest().find(ends[0], from) : rest().find_first_of(ends, from);
      if (found != std::string_view::npos) return found;
      from = std::max(from, rest().size());
      if (!read_more()) return rest().size();
    }
  }

  /// Whether `rest` can be given so many bytes.
  bool has(std::size_t count) {
    while (rest().size() < count && read_more()) {
    }
    return rest().size() >= count;
  }

  [[noreturn]] void fail(const std::string& what) const { throw error(concat(name_, ": ", what)); }
  [[noreturn]] void fail(std::size_t at_line, const std::string& what) const {
    throw error(concat(name_, ":", at_line, ": ", what));
  }

  void warn(std::size_t at_line, const std::string& what) const {
    detail::warn(concat(name_, ":", at_line, ": ", what));
  }

  /// Whether some byte so far has been taken as Windows-1252.
  [[nodiscard]] bool has_repairs() const { return has_repairs_; }

  void require_shallow(std::size_t depth, std::size_t at_line) const {
    if (depth > limits::input_depth)
      fail(at_line, concat("this is nested deeper than the limit of ", limits::input_depth));
  }

 private:
  /// Of the end of some text that begins where `rest` does.
  [[nodiscard]] std::size_t line_at(std::string_view text) const {
    return line_ + static_cast<std::size_t>(std::ranges::count(text, '\n'));
  }

  void require_below_limit(std::uintmax_t bytes) const {
    if (bytes > limits::input_file_bytes) fail("is larger than the limit of 4 GiB");
  }

  void require_unpacked() const {
    if (block_.starts_with("PK\3\4") || block_.starts_with("\xd0\xcf\x11\xe0"))
      fail("is a workbook or a ZIP archive; save it as CSV, or unpack it");
    for (const char* const mark : {"\x1f\x8b", "\3757zXZ", "\x28\xb5\x2f\xfd", "BZh91AY"}) {
      if (block_.starts_with(mark)) fail("is compressed; unpack it first");
    }
  }

  void append_repaired(std::string_view text) {
    constexpr std::u16string_view from_0x80 = u"€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ ";
    while (!text.empty()) {
      const auto is_high = [](char each) { return (each & 0x80) != 0; };
      auto size = static_cast<std::size_t>(std::find_if(text.begin(), text.end(), is_high) - text.begin());
      if (size == 0) size = utf8_size(text);
      text_ += text.substr(0, size);
      if (const std::uint32_t code = static_cast<unsigned char>(text.front()); size == 0)
        append_utf8(text_, code <= 0xa0 ? from_0x80[code - 0x80] : code);
      has_repairs_ = has_repairs_ || size == 0;
      text.remove_prefix(std::max<std::size_t>(size, 1));
    }
  }

  std::ifstream file_;
  std::istream& in_;
  std::string name_, block_, text_;
  text_decoder decoder_;
  number_reader numbers_{0};
  std::uint64_t bytes_ = 0;
  std::size_t consumed_ = 0, line_ = 1, item_bytes_ = 0;
  bool is_over_ = false, has_repairs_ = false;
};

}  // namespace pdes::detail
