#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <pdes/core/detail/spreadsheet_errors.hpp>
#include <pdes/core/detail/text_decoder.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace pdes::detail {

/// Stands for any run of spaces and tabs, as the separator of a table.
inline constexpr char blanks = ' ';

/// What a spreadsheet writes for a cell that it cannot compute or show.
inline bool is_error_value(std::string_view cell) {
  return cell.starts_with('#') &&
         (is_known_error_value(cell) || (cell.size() > 2 && cell.find_first_not_of('#') == std::string_view::npos));
}

/// The cells of one row, without the blanks and quotes around them and without empty ones at the end. Between blanks, a
/// `#` begins a comment. A Python dictionary is a last cell that has the rest of the line.
class table_row {
 public:
  /// False if the text ends within quotes, so that the row goes on in the next line.
  bool split(std::string_view text, char separator) {
    texts_.clear();
    ends_.clear();
    has_dictionary_ = has_stray_quote_ = false;
    is_all_quoted_ = true;
    for (skip_blanks(text, separator); !text.empty(); skip_blanks(text, separator)) {
      if (separator == blanks && begins_comment(text)) break;
      has_dictionary_ = size() > 0 && (text.starts_with("{'") || text.starts_with("{\"") || trim(text) == "{}");
      if (!take_cell(text, separator)) return false;
      ends_.push_back(texts_.size());
      text.remove_prefix(std::min<std::size_t>(text.size(), 1));
    }
    while (size() > 0 && (*this)[size() - 1].empty()) ends_.pop_back();
    return true;
  }

  [[nodiscard]] std::size_t size() const { return ends_.size(); }

  /// Empty past the end.
  [[nodiscard]] std::string_view operator[](std::size_t cell) const {
    if (cell >= size()) return {};
    const std::size_t from = cell == 0 ? 0 : ends_[cell - 1];
    return {texts_.data() + from, ends_[cell] - from};
  }

  /// Whether the last cell is a Python dictionary, as NetworkX writes a link's attributes.
  [[nodiscard]] bool has_dictionary() const { return has_dictionary_; }

  /// Whether a quote ends amid a later line's cell, so that it was probably not meant to.
  [[nodiscard]] bool has_stray_quote() const { return has_stray_quote_; }
  [[nodiscard]] bool is_all_quoted() const { return is_all_quoted_; }

  friend bool operator==(const table_row&, const table_row&) = default;

 private:
  static bool separates(char each, char separator) {
    return each == separator || (separator == blanks && each == '\t');
  }

  static void skip_blanks(std::string_view& text, char separator) {
    while (!text.empty() && (text.front() == ' ' || (text.front() == '\t' && separator != '\t'))) text.remove_prefix(1);
  }

  /// A cell such as #N/A is no comment.
  static bool begins_comment(std::string_view text) {
    return text.starts_with('#') && !is_error_value(text.substr(0, text.find_first_of(" \t")));
  }

  /// The quote that begins a cell, if any. An apostrophe is one only if another ends the cell.
  static std::string_view quote_of(std::string_view text, char separator) {
    if (text.starts_with('"')) return "\"";
    if (!text.starts_with('\'')) return {};
    const std::size_t end = text.find('\'', 1);
    return end != std::string_view::npos && (end + 1 == text.size() || separates(text[end + 1], separator)) ? "'" : "";
  }

  /// Leaves `text` at the separator.
  bool take_cell(std::string_view& text, char separator) {
    const std::size_t begin = texts_.size();
    is_all_quoted_ = is_all_quoted_ && text.starts_with('"');
    for (const std::string_view quote = quote_of(text, separator); !quote.empty() && text.starts_with(quote);) {
      const std::size_t end = text.find(quote, 1);
      if (end == std::string_view::npos) return false;
      texts_ += text.substr(1, end - 1);
      text.remove_prefix(end + 1);
      if (text.starts_with(quote)) texts_ += quote;
    }
    std::size_t size = 0;
    while (size < text.size() && (has_dictionary_ || !separates(text[size], separator))) ++size;
    if (texts_.size() > begin && !trim(text.substr(0, size)).empty())
      has_stray_quote_ = has_stray_quote_ || texts_.find('\n', begin) != std::string::npos;
    texts_ += separator == blanks ? text.substr(0, size) : trim(text.substr(0, size));
    text.remove_prefix(size);
    return true;
  }

  std::string texts_;
  std::vector<std::size_t> ends_;
  bool has_dictionary_ = false, has_stray_quote_ = false, is_all_quoted_ = false;
};

/// Calls `action(key, value)` for each entry of a Python dictionary. A value that is nested is left as its text.
/// False if it is not closed.
template <std::invocable<std::string_view, std::string_view> Action>
bool for_each_entry(std::string_view dictionary, Action action) {
  const auto unquoted = [](std::string_view text) {
    text = trim(text);
    if (text.starts_with("np.") && text.ends_with(')'))
      return text.substr(0, text.size() - 1).substr(text.find('(') + 1);
    return text.size() > 1 && (text[0] == '\'' || text[0] == '"') ? text.substr(1, text.size() - 2) : text;
  };
  std::string_view key;
  int depth = 0;
  char quote = 0;
  for (std::size_t at = 0, begin = 1; at < dictionary.size(); ++at) {
    const char each = dictionary[at];
    if (quote != 0) {
      at += each == '\\' ? 1 : 0;
      quote = each == quote ? '\0' : quote;
      continue;
    }
    if (depth == 1 && (each == ':' || each == ',' || each == '}')) {
      const std::string_view part = unquoted(dictionary.substr(begin, at - begin));
      each == ':' ? static_cast<void>(key = part) : action(key, part);
      begin = at + 1;
    }
    if (each == '\'' || each == '"') quote = each;
    depth += static_cast<int>(each == '{' || each == '[' || each == '(');
    depth -= static_cast<int>(each == '}' || each == ']' || each == ')');
  }
  return depth == 0;
}

}  // namespace pdes::detail
