#pragma once

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cstddef>
#include <cstdint>
#include <map>
#include <pdes/analysis/detail/utf8.hpp>
#include <pdes/cli/text_file.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <string>
#include <string_view>
#include <utility>

namespace pdes::detail {

inline std::string lower_case(std::string text) {
  std::ranges::transform(text, text.begin(), [](unsigned char letter) { return std::tolower(letter); });
  return text;
}

struct setting {
  std::string value;
  std::string where;             ///< The file and the line, as the start of a message.
  bool touches_comment = false;  ///< It has no quotes and runs into a `#`, as `run#2.json` does.
};

/// Reads the flat `key = value` subset of TOML 1.0. Beyond TOML, a string on one line may go without quotes, and then
/// has no escapes. CLI11's own reader passes over what it does not understand, and gives no line numbers.
class config_reader {
 public:
  /// `text` is as `cli::read_text` gives it. `name` is for messages.
  config_reader(std::string_view text, std::string name) : rest_(text), name_(std::move(name)) {}

  /// By the names of their flags, without the leading dashes.
  std::map<std::string, setting> settings() && {
    std::map<std::string, setting> found;
    for (; !rest_.empty(); skip(rest_of_line().size() + 1)) {
      if (is_at_line_end()) continue;
      const std::string start = where();
      const std::string key = read_key();
      setting value = is_at_quote() ? setting{read_string(), start} : read_bare_value();
      if (!is_at_line_end())
        refuse(concat("expected the end of the line after the string, not ", excerpt(rest_of_line())));
      if (!found.emplace(key, std::move(value)).second) throw error(concat(start, "'", key, "' is set a second time"));
    }
    return found;
  }

 private:
  /// Takes the `=` and the blanks after it too.
  std::string read_key() {
    const std::string_view line = rest_of_line();
    if (rest_.starts_with(R"(""")") || rest_.starts_with("'''")) refuse("a key cannot be a multi-line string");
    std::string key = lower_case(is_at_quote() ? read_string() : std::string(trim(take_until("=#\n"))));
    if (is_at_line_end() || !accept("=") || key.empty())
      refuse(concat("expected `key = value`, and no tables, not ", excerpt(line)));
    skip_blanks();
    std::ranges::replace(key, '_', '-');
    return key;
  }

  /// Up to a `#` that is not between quotes.
  setting read_bare_value() {
    const std::string_view line = rest_of_line();
    if (line.starts_with('[') || line.starts_with('{'))
      refuse(
          "a flag takes one value, not an array or a table; several sweeps are the lines of a string in triple quotes");
    for (const std::string_view curly : {"“", "”", "„", "‘", "’", "«"}) {
      if (line.starts_with(curly)) refuse(concat("a string takes straight quotes, \" or ', not ", curly));
    }
    std::size_t end = line.find_first_of("#\"'");
    while (end != std::string_view::npos && line[end] != '#') {
      const std::size_t closing = line.find(line[end], end + 1);
      if (closing == std::string_view::npos)
        refuse(concat("a quote is not closed in ", excerpt(line), "; put the whole value in quotes"));
      end = line.find_first_of("#\"'", closing + 1);
    }
    const std::string_view value = line.substr(0, end);
    skip(value.size());
    const bool touches = rest_.starts_with('#') && trim(value).size() == value.size();
    return {std::string(trim(value)), where(), touches};
  }

  /// A basic string is in "double quotes" and has escapes. A literal string is in 'single quotes' and has none. With
  /// three quotes at each end, either may span lines.
  std::string read_string() {
    const std::string start = where();
    const char quote = rest_.front();
    const bool is_multiline = rest_.starts_with(std::string(3, quote));
    const std::string delimiter(is_multiline ? 3 : 1, quote);
    skip(delimiter.size());
    if (is_multiline) accept("\n");
    std::string text;
    while (!accept(delimiter)) {
      if (rest_.empty() || (!is_multiline && rest_.front() == '\n'))
        throw error(concat(start, "the string has no closing ", delimiter));
      if (quote == '"' && accept("\\")) {
        read_escape(text, is_multiline);
      } else {
        text += take_character();
      }
    }
    // One or two quotes may stand just inside the closing three.
    for (int inside = 0; is_multiline && inside < 2 && accept({&quote, 1}); ++inside) text += quote;
    return text;
  }

  char take_character() {
    const auto code = static_cast<unsigned char>(rest_.front());
    if ((code < ' ' && code != '\t' && code != '\n') || code == 0x7f)
      refuse(concat("a string has a control character; write it as \\u", hexadecimal(code).substr(12)));
    skip(1);
    return static_cast<char>(code);
  }

  /// What follows a backslash.
  void read_escape(std::string& text, bool is_multiline) {
    constexpr std::string_view letters = "btnfr\"\\";
    constexpr std::string_view meanings = "\b\t\n\f\r\"\\";
    if (accept("u")) return append_utf8(text, read_code_point(4));
    if (accept("U")) return append_utf8(text, read_code_point(8));
    if (const std::size_t found = rest_.empty() ? letters.size() : letters.find(rest_.front());
        found < letters.size()) {
      text += meanings[found];
      return skip(1);
    }
    const std::size_t next = rest_.find_first_not_of(" \t");
    if (is_multiline && next < rest_.size() && rest_[next] == '\n') return skip(rest_.find_first_not_of(" \t\n"));
    refuse(concat("'\\", valid_utf8(rest_of_line().substr(0, 1)), "' is not an escape of TOML", backslash_advice));
  }

  std::uint32_t read_code_point(std::size_t length) {
    const std::string_view digits = rest_.substr(0, length);
    const char* const end = digits.data() + digits.size();
    std::uint32_t code = 0;
    if (digits.size() < length || std::from_chars(end - length, end, code, 16).ptr != end)
      refuse(concat(length == 4 ? "'\\u'" : "'\\U'", " needs ", length, " hexadecimal digits", backslash_advice));
    if (code == 0 || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff))
      refuse(concat("U+", digits, " is not a character that a flag can hold"));
    skip(length);
    return code;
  }

  [[nodiscard]] std::string_view rest_of_line() const { return rest_.substr(0, rest_.find('\n')); }
  [[nodiscard]] bool is_at_quote() const { return rest_.starts_with('"') || rest_.starts_with('\''); }

  /// Skips blanks. A comment ends a line too.
  bool is_at_line_end() {
    skip_blanks();
    return rest_.empty() || rest_.front() == '\n' || rest_.front() == '#';
  }

  std::string_view take_until(std::string_view marks) {
    const std::string_view taken = rest_.substr(0, rest_.find_first_of(marks));
    skip(taken.size());
    return taken;
  }

  bool accept(std::string_view text) {
    if (!rest_.starts_with(text)) return false;
    skip(text.size());
    return true;
  }

  void skip_blanks() { skip(rest_.find_first_not_of(" \t\v\f")); }

  /// At most to the end of the text.
  void skip(std::size_t count) {
    const std::string_view skipped = rest_.substr(0, count);
    line_ += static_cast<std::size_t>(std::ranges::count(skipped, '\n'));
    rest_.remove_prefix(skipped.size());
  }

  static std::string excerpt(std::string_view text) {
    return concat("'", trim(text.substr(0, 60)), text.size() > 60 ? "...'" : "'");
  }

  [[nodiscard]] std::string where() const { return concat(name_, ":", line_, ": "); }
  [[noreturn]] void refuse(std::string_view cause) const { throw error(concat(where(), cause)); }

  static constexpr std::string_view backslash_advice = R"(; for a backslash, write \\ or use 'single quotes')";

  std::string_view rest_;
  std::string name_;
  std::size_t line_ = 1;
};

}  // namespace pdes::detail
