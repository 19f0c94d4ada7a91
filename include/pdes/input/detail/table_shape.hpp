#pragma once

#include <algorithm>
#include <cctype>
#include <cstddef>
#include <optional>
#include <pdes/input/detail/table_sample.hpp>
#include <pdes/input/record.hpp>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Where a table's data begins, and what its cells are called.
class table_shape {
 public:
  explicit table_shape(table_sample sample) : sample_(std::move(sample)) {
    find_header();
    const table_row& comment = sample_.last_comment();
    if (!header_ && comment.size() == sample_.usual_width() &&
        has_names(comment, std::min(columns().size(), comment.size())) &&
        has_names(comment, sample_.required_columns()))
      header_ = comment;
    name_cells();
  }

  /// Of several separators, the right one has the greatest.
  [[nodiscard]] auto plausibility() const {
    return std::tuple(has_known_header_, sample_.rows_that_fit(columns().size()),
                      sample_.rows_that_fit(sample_.required_columns()));
  }

  [[nodiscard]] const table_sample& sample() const { return sample_; }
  [[nodiscard]] const std::optional<table_row>& header() const { return header_; }
  [[nodiscard]] std::size_t header_line() const { return header_line_; }
  [[nodiscard]] std::size_t first_line_of_data() const { return first_line_; }

  /// Whether the header has none of the columns' names, and was taken for one only by its looks.
  [[nodiscard]] bool has_guessed_header() const {
    return header_ && std::ranges::count(places_in(*header_), nowhere) == std::ssize(columns());
  }

  /// For each cell: its column's own name, or the header's, or its number from 1.
  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }

  /// For each column, its cell or `nowhere`.
  [[nodiscard]] const std::vector<std::size_t>& places() const { return places_; }

  static constexpr std::size_t nowhere = SIZE_MAX;

 private:
  static constexpr std::size_t most_titles = 20;

  [[nodiscard]] std::span<const input::column> columns() const { return sample_.columns(); }
  [[nodiscard]] const table_row& cells_of(std::size_t row) const { return sample_.rows()[row].cells; }

  /// Small letters and digits alone. Letters outside ASCII stay as they are.
  static std::string simplified(std::string_view name) {
    std::string simple;
    for (const char each : name) {
      if ((each & 0x80) != 0 || std::isalnum(each) != 0) simple += ascii_lower(each);
    }
    return simple;
  }

  /// For each column, the cell that has its name, or else the first of its aliases.
  [[nodiscard]] std::vector<std::size_t> places_in(const table_row& header) const {
    std::vector<std::string> simple(header.size());
    for (std::size_t cell = 0; cell < header.size(); ++cell) simple[cell] = simplified(header[cell]);
    std::vector<std::size_t> places;
    const auto take = [&simple](const std::string& name) {
      const auto found = std::ranges::find(simple, simplified(name));
      if (found == simple.end()) return nowhere;
      *found = " ";
      return static_cast<std::size_t>(found - simple.begin());
    };
    for (const input::column& each : columns()) {
      std::size_t place = take(each.name);
      for (const std::string& alias : each.aliases) place = place == nowhere ? take(alias) : place;
      places.push_back(place);
    }
    return places;
  }

  /// Of the first so many columns.
  [[nodiscard]] bool has_names(const table_row& cells, std::size_t count) const {
    const std::vector<std::size_t> places = places_in(cells);
    return std::count(places.data(), places.data() + count, nowhere) == 0;
  }

  /// R writes no name above its column of row names.
  [[nodiscard]] bool lacks_first_name(const table_row& header) const {
    return header.is_all_quoted() && header.size() + 1 == sample_.usual_width();
  }

  /// Aliases may be the names of nodes too, as in `u v`, or words of a title. Between blanks no cell can be empty, so a
  /// header there is no wider than the data.
  [[nodiscard]] bool is_known_header(std::size_t at) const {
    const table_row& cells = cells_of(at);
    if (!has_names(cells, sample_.required_columns()) || sample_.fits(cells, columns().size())) return false;
    const std::vector<std::size_t> places = places_in(cells);
    if (simplified(cells[places[0]]) == simplified(columns()[0].name)) return true;
    const bool is_below_data =
        at > 0 && cells_of(at - 1).size() == cells.size() && sample_.fits(cells_of(at - 1), sample_.required_columns());
    const bool is_too_wide =
        sample_.separator() == blanks && at + 1 < sample_.rows().size() && cells.size() > cells_of(at + 1).size();
    return !is_below_data && !is_too_wide && (!sample_.recurs(at) || places.back() != nowhere);
  }

  /// V1, V2 and so on by R, or 0, 1 and so on by pandas above names.
  [[nodiscard]] bool numbers_its_cells(std::size_t at) const {
    const table_row& cells = cells_of(at);
    const auto counts = [&cells](std::string_view prefix, std::size_t from) {
      bool matches = cells.size() > 1;
      for (std::size_t cell = 0; cell < cells.size(); ++cell)
        matches = matches && cells[cell] == concat(prefix, from + cell);
      return matches;
    };
    const auto has_name = [](const table_sample::row& each) { return !written_number(each.cells[1]).is_number(); };
    const bool is_above_names =
        at + 1 < sample_.rows().size() &&
        std::all_of(&sample_.rows()[at + 1], sample_.rows().data() + sample_.rows().size(), has_name);
    return ((counts("V", 1) || counts("X", 1)) && !sample_.recurs(at)) || (counts("", 0) && is_above_names);
  }

  /// Nothing in it could be a number that is mistyped or missing.
  [[nodiscard]] bool has_only_words(std::size_t at) const {
    const table_row& cells = cells_of(at);
    for (std::size_t cell = 0; cell < std::min(cells.size(), columns().size()); ++cell) {
      if (cells[cell].find_first_of("0123456789+-.") == 0 || marks_absence(cells[cell])) return false;
    }
    return !cells.has_dictionary();
  }

  void find_header() {
    const std::size_t rows = sample_.rows().size();
    for (std::size_t at = 0; at < std::min(rows, most_titles); ++at) {
      has_known_header_ = is_known_header(at);
      if (has_known_header_) return take_header(at);
      if (sample_.fits(cells_of(at), columns().size()) && sample_.recurs(at)) break;
    }
    std::size_t at = 0;
    for (;
         at + 1 < std::min(rows, most_titles) && cells_of(at).size() == 1 && has_only_words(at) && !sample_.recurs(at);
         ++at)
      first_line_ = sample_.rows()[at].last_line + 1;
    if (at == rows) return;
    if (numbers_its_cells(at)) {
      first_line_ = sample_.rows()[at].last_line + 1;
      has_row_names_ = lacks_first_name(cells_of(at));
    } else if ((cells_of(at).size() >= sample_.usual_width() || lacks_first_name(cells_of(at))) && has_only_words(at) &&
               sample_.is_above_numbers(at) && !sample_.recurs(at)) {
      take_header(at);
    }
  }

  void take_header(std::size_t at) {
    header_ = cells_of(at);
    header_line_ = sample_.rows()[at].first_line;
    first_line_ = sample_.rows()[at].last_line + 1;
    has_row_names_ = lacks_first_name(cells_of(at));
  }

  /// Required columns that a header does not name take its other cells in order, if those are just as many.
  void name_cells() {
    const std::size_t shift = has_row_names_ ? 1 : 0;
    const std::size_t width =
        header_ ? shift + header_->size() : std::max(sample_.usual_width(), shift + columns().size());
    places_ = header_ ? places_in(*header_) : std::vector(columns().size(), nowhere);
    std::vector<std::size_t> others;
    for (std::size_t cell = 0; cell < width; ++cell) {
      const bool has_name = header_ && cell >= shift && !(*header_)[cell - shift].empty();
      names_.push_back(has_name ? std::string((*header_)[cell - shift]) : concat(cell + 1));
      if (header_ ? has_name && std::ranges::count(places_, cell - shift) == 0 : cell >= shift)
        others.push_back(cell - shift);
    }
    const std::size_t wanted = header_ ? sample_.required_columns() : columns().size();
    const bool takes_others =
        !header_ || std::count(places_.data(), places_.data() + wanted, nowhere) == std::ssize(others);
    for (std::size_t at = 0, taken = 0; at < places_.size(); ++at) {
      if (places_[at] == nowhere && at < wanted && takes_others) places_[at] = others[taken++];
      if (places_[at] != nowhere) names_[places_[at] += shift] = columns()[at].name;
    }
  }

  table_sample sample_;
  std::optional<table_row> header_;
  std::vector<std::string> names_;
  std::vector<std::size_t> places_;
  std::size_t header_line_ = 0, first_line_ = 0;
  bool has_known_header_ = false, has_row_names_ = false;
};

}  // namespace pdes::detail
