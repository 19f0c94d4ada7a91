#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <pdes/core/detail/text.hpp>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

/// A spreadsheet writes an *error value*, such as #N/A or ####, in place of a cell that it cannot compute or show. A
/// reader that takes `#` for the start of a comment would drop that row in silence, so it looks for these first.
namespace pdes::detail {

/// The cells of a row that are not empty. Blanks, commas, semicolons, bars and double quotes set them apart.
inline std::vector<std::string_view> cells_of(std::string_view row) {
  constexpr std::string_view separators = " \t\r\v\f,;|\"";
  std::vector<std::string_view> cells;
  for (auto at = row.find_first_not_of(separators); at != std::string_view::npos;
       at = row.find_first_not_of(separators, at + cells.back().size())) {
    cells.push_back(row.substr(at, row.find_first_of(separators, at) - at));
  }
  return cells;
}

/// Whether `cell` is an error value of the common spreadsheets, in English or another widespread language.
inline bool is_known_error_value(std::string_view cell) {
  constexpr std::string_view known =
      " #N/A #DIV/0! #VALUE! #REF! #NAME? #NUM! #NULL! #SPILL! #CALC! #FIELD! #BLOCKED! #CONNECT! #BUSY! #UNKNOWN!"
      " #GETTING_DATA #PYTHON! #EXTERNAL! #TIMEOUT! #ERROR! #NV #WERT! #BEZUG! #ZAHL! #ÜBERLAUF! #VALEUR! #NOM?"
      " #NOMBRE! #NUL! #N/D #¡DIV/0! #¡VALOR! #¡REF! #¿NOMBRE? #¡NUM! #¡NULO! #VALORE! #RIF! #NOME? #VALOR! #NÚM!"
      " #NULO! #N/B #DEEL/0! #WAARDE! #VERW! #NAAM? #GETAL! #LEEG! #SAKNAS! #I/T #PUUTTUU! #N/D! #DZIEL/0! #ARG! #ADR!"
      " #NAZWA? #LICZBA! #NENÍ_K_DISPOZICI #HIÁNYZIK #YOK #Δ/Υ #Н/Д #ДЕЛ/0! #ЗНАЧ! #ССЫЛКА! #ИМЯ? #ЧИСЛО! #ПУСТО! ";
  std::string word = concat(" ", cell, " ");
  for (char& each : word) each = each >= 'a' && each <= 'z' ? static_cast<char>(each - 'a' + 'A') : each;
  return known.find(word) != std::string_view::npos;
}

/// A line, taken apart at its first `#`.
class hashed_line {
 public:
  explicit hashed_line(std::string_view line) {
    const std::size_t hash = line.find('#');
    before_ = line.substr(0, hash);
    if (hash == std::string_view::npos) return;
    cells_ = cells_of(line.substr(hash));
    after_ = line.substr(hash + cells_.front().size());
    cells_.erase(std::find(cells_.begin() + 1, cells_.end(), "#"), cells_.end());  // A comment after the row.
  }

  /// The cell that begins with the `#`, if there is one.
  [[nodiscard]] std::string_view cell() const { return cells_.empty() ? "" : cells_.front(); }
  [[nodiscard]] std::size_t cells_before() const { return cells_of(before_).size(); }

  /// Whether the line is only `#` signs, as a rule above or below a comment is.
  [[nodiscard]] bool is_rule() const { return cells_.size() == 1 && is_hashes() && cells_before() == 0; }
  [[nodiscard]] bool is_comment() const { return !cells_.empty() && cells_before() == 0 && !is_rule(); }

  /// Whether `cell` is an error value, in a table whose rows have `width` cells. A known value is one unless words
  /// follow it. What only looks like one, such as #### or #CAPITALS!, must also stand where a cell would. Nothing is
  /// one after a `%`, which begins a comment in the files of METIS.
  [[nodiscard]] bool has_error_value(std::optional<std::size_t> width) const {
    if (cells_.empty() || before_.find('%') != std::string_view::npos) return false;
    const bool numbers_follow = std::all_of(cells_.begin() + 1, cells_.end(), [](std::string_view each) {
      return each.starts_with('#') || each.find_first_not_of("0123456789_") == std::string_view::npos;
    });
    const bool comma_follows = is_comma(after_, after_.find_first_not_of('"'));
    if (is_known_error_value(cell())) return numbers_follow || comma_follows;
    if (!width || !numbers_follow) return false;
    const bool fills_row = cells_before() + cells_.size() == *width;
    const bool leads_cells = comma_follows && cells_.size() > 1;
    const bool is_between_commas = leads_cells || is_comma(before_, before_.find_last_not_of('"'));
    if (is_hashes()) return cell().size() >= 3 ? fills_row || is_between_commas : fills_row && leads_cells;
    const bool is_marked = cell().ends_with('!') || cell().ends_with('?');
    return is_in_capitals() && (is_marked ? fills_row || is_between_commas : fills_row && leads_cells);
  }

 private:
  static bool is_comma(std::string_view text, std::size_t at) {
    return at < text.size() && (text[at] == ',' || text[at] == ';');
  }

  [[nodiscard]] bool is_hashes() const { return cell().find_first_not_of('#') == std::string_view::npos; }

  /// Any byte outside ASCII counts as a capital.
  [[nodiscard]] bool is_in_capitals() const {
    const auto is_capital = [](unsigned char each) { return (each >= 'A' && each <= 'Z') || each >= 0x80; };
    const auto is_small = [](char each) { return each >= 'a' && each <= 'z'; };
    return std::ranges::any_of(cell(), is_capital) && std::ranges::none_of(cell(), is_small);
  }

  std::string_view before_, after_;
  std::vector<std::string_view> cells_;
};

enum class text_layout : bool { statements, table };

/// A message, with `name` and the line, about the first error value in `text`. Among statements, only the known values
/// count. In a table, the first row gives the number of cells in a row.
inline std::optional<std::string> find_error_value(std::string_view text, std::string_view name, text_layout layout) {
  const auto take_line = [](std::string_view& rest) {
    const std::string_view line = rest.substr(0, rest.find('\n'));
    rest.remove_prefix(std::min(rest.size(), line.size() + 1));
    return line;
  };
  std::optional<std::size_t> width;
  for (std::string_view rest = text; layout == text_layout::table && !width && !rest.empty();) {
    const std::string_view line = take_line(rest);
    const std::size_t cells = cells_of(line.substr(0, line.find_first_of("#%"))).size();
    if (cells > 0) width = cells;
  }

  std::string_view previous;
  for (std::size_t number = 1; !text.empty(); ++number) {
    const std::string_view line = take_line(text);
    const std::string_view above = std::exchange(previous, line);
    const hashed_line here(line);
    if (!here.has_error_value(width)) continue;
    std::string_view rest = text;
    if (here.is_rule() && (hashed_line(above).is_comment() || hashed_line(take_line(rest)).is_comment())) continue;
    return concat(name, ":", number, ": '", here.cell().substr(0, 40),
                  "' is a spreadsheet's error value; correct that cell, or if this is a comment, begin it with '# '");
  }
  return std::nullopt;
}

}  // namespace pdes::detail
