#pragma once

#include <array>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <pdes/analysis/detail/utf8.hpp>
#include <pdes/core/detail/text.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace pdes::detail::html {

/// Fit for an element's content or a quoted attribute.
inline std::string escaped(std::string_view text) {
  std::string safe;
  for (const char each : valid_utf8(text)) {
    const bool is_special = std::string_view("&<>\"'").find(each) != std::string_view::npos;
    safe += is_special ? concat("&#", +each, ";") : std::string(1, each >= 0 && each < ' ' ? ' ' : each);
  }
  return safe;
}

/// For a time or a model's own figure: so many digits, and all that come before the point.
inline std::string plain(double number, int digits = 6) {
  if (std::isnan(number)) return "none";
  const bool is_whole =
      std::abs(number) < 1e12 && std::abs(rounded_to_digits(number, digits)) >= std::pow(10.0, digits);
  std::array<char, 40> text{};
  return is_whole ? fixed(number, 0)
                  : std::string(
                        text.data(),
                        std::to_chars(text.begin(), text.end(), number + 0.0, std::chars_format::general, digits).ptr);
}

/// For a count: to three digits, or as many as asked, with k, M, G or T for large numbers.
inline std::string brief(double number, int digits = 3) {
  std::size_t thousands = 0;
  for (; std::abs(number) >= 999.5 && std::abs(number) < 1e15 && thousands < 4; ++thousands) number /= 1000;
  std::array<char, 40> text{};
  char* const end = std::to_chars(text.begin(), text.end(), number + 0.0, std::chars_format::general, digits).ptr;
  return concat(std::string_view(text.data(), end), std::array{"", "k", "M", "G", "T"}[thousands]);
}

inline std::string figure(std::string_view title, std::string_view body, std::string_view note = "") {
  return concat("<figure><figcaption>", escaped(title), "</figcaption>", body,
                note.empty() ? "" : concat("<p class=note>", escaped(note), "</p>"), "</figure>\n");
}

inline std::string section(std::string_view title, std::string_view figures) {
  return concat("<h2>", escaped(title), "</h2><div class=grid>\n", figures, "</div>\n");
}

/// Begins one of the page's main parts.
inline std::string part(std::string_view title) { return concat("<h1 class=part>", escaped(title), "</h1>\n"); }

/// The first row is the head.
inline std::string table(const std::vector<std::vector<std::string>>& rows) {
  std::string text = "<table>";
  for (const std::vector<std::string>& row : rows) {
    text += "<tr>";
    for (const std::string& cell : row) text += concat(&row == rows.data() ? "<th>" : "<td>", escaped(cell));
  }
  return text + "</table>";
}

inline std::string page(std::string_view title, std::string_view body) {
  constexpr std::string_view style =
      "body{font:15px/1.45 system-ui,sans-serif;color:#1c2330;background:#fff;max-width:1000px;margin:24px "
      "auto;padding:0 16px}"
      "h1{font-size:24px;margin:0}h2{font-size:18px;margin:28px 0 8px;border-bottom:1px solid #d5d9e0}"
      "td:first-child{min-width:14em}h1,p,li,td,figcaption{overflow-wrap:anywhere}.note{color:#566072;font-size:13px;"
      "margin:2px 0}"
      "dl{display:grid;grid-template-columns:repeat(auto-fit,minmax(140px,1fr));gap:8px}"
      "dl div{background:#f1f3f7;border-radius:6px;padding:8px "
      "12px}dt{color:#566072;font-size:13px}dd{margin:0;font-size:21px}"
      "li{margin:6px 0}.grid{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(400px,100%),1fr));gap:16px "
      "24px}"
      "figure{margin:0;min-width:0}figcaption{font-weight:600}svg{width:100%;font-size:11px}text{fill:#1c2330}"
      "h1.part{font-size:21px;margin-top:36px}.key{white-space:nowrap;margin-right:14px}"
      ".key i{display:inline-block;width:10px;height:10px;margin-right:4px}"
      "table{border-collapse:collapse;width:100%;font-size:13px;margin:6px 0}"
      "th,td{text-align:right;padding:2px 6px;border-bottom:1px solid "
      "#e4e7ec}th:first-child,td:first-child{text-align:left}";
  return concat(
      "<!doctype html>\n<html lang=en><meta charset=utf-8><meta name=viewport content='width=device-width'>\n<title>",
      escaped(title), "</title>\n<style>", style, "</style>\n<h1>", escaped(title), "</h1>\n", body, "</html>\n");
}

}  // namespace pdes::detail::html
