#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <pdes/analysis/detail/html.hpp>
#include <pdes/core/detail/text.hpp>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail::html {

inline constexpr std::string_view blue = "#2a6fb0", orange = "#d9731a", grey = "#b4bac4";

struct axis {
  /// One, two or five times a power of ten, for at most about six ticks.
  [[nodiscard]] double step() const {
    const double rough = (high - low) / 6;
    const double power = std::pow(10.0, std::floor(std::log10(rough)));
    double step = 10 * power;
    if (rough <= 5 * power) step = power * (rough > 2 * power ? 5 : 2);
    return is_whole ? std::max(step, 1.0) : step;
  }

  /// Each with enough digits to tell it from the next.
  [[nodiscard]] std::vector<std::pair<double, std::string>> ticks() const {
    std::vector<std::pair<double, std::string>> all;
    for (std::size_t at = 0; at < categories.size(); at += (categories.size() + 5) / 6)
      all.emplace_back(at, categories[at]);
    if (!all.empty()) return all;
    const double apart = step();
    const int digits = std::max(3, static_cast<int>(std::log10(std::max(std::abs(low), std::abs(high)) / apart)) + 2);
    const int stride = digits > 5 ? 3 : 1;
    for (int count = 0; count < 12; count += stride) {
      const double at = (std::ceil(low / apart - 1e-9) + count) * apart;
      if (at <= high + apart * 1e-9) all.emplace_back(at, (is_count ? brief : tick_text)(at, std::min(digits, 7)));
    }
    return all;
  }

  std::string label;
  double low = 0, high = 1;
  bool is_whole = false;
  bool is_count = false;                  // Then 2,000 is 2k.
  std::vector<std::string> categories{};  // The names of 0, 1 and so on, in place of numbers.

 private:
  static std::string tick_text(double number, int digits) {
    if (std::abs(number) < 1e7) return plain(number, digits);
    const double exponent = std::floor(std::log10(std::abs(number)));
    return concat(plain(number / std::pow(10.0, exponent), digits), "e", exponent);
  }
};

struct point {
  double x, y;
};

/// Inline SVG with two labelled axes.
class chart {
 public:
  chart(axis across, axis up) : x_(widened(std::move(across))), y_(widened(std::move(up))) {}

  /// An axis from 0 to a little above the highest point.
  static axis up_to(std::string label, std::span<const point> points, bool is_count = true) {
    double top = 0;
    for (const point& each : points) top = std::max(top, each.y);
    return {.label = std::move(label), .high = 1.05 * top, .is_count = is_count};
  }

  chart& line(std::span<const point> points, std::string_view colour, bool dashed = false) {
    marks_ += concat("<polyline fill=none stroke-width=1.5 stroke='", colour, dashed ? "' stroke-dasharray='4 3" : "",
                     "' points='");
    for (const point& each : points) marks_ += coordinates(each);
    marks_ += "'/>";
    return *this;
  }

  /// The area between two lines.
  chart& band(std::span<const point> lower, std::span<const point> upper, std::string_view colour) {
    marks_ += concat("<polygon opacity=.2 fill='", colour, "' points='");
    for (const point& each : lower) marks_ += coordinates(each);
    for (std::size_t at = upper.size(); at-- > 0;) marks_ += coordinates(upper[at]);
    marks_ += "'/>";
    return *this;
  }

  chart& dot(point at, std::string_view colour) {
    marks_ +=
        concat("<circle r=3 fill='", colour, "' cx='", fixed(to_x(at.x), 1), "' cy='", fixed(to_y(at.y), 1), "'/>");
    return *this;
  }

  chart& error_bar(double x, double low, double high, std::string_view colour) {
    marks_ += concat("<path fill=none stroke='", colour, "' d='M", coordinates({x, low}), "h-4h8h-4V",
                     fixed(to_y(high), 1), "h-4h8'/>");
    return *this;
  }

  /// Between two corners. It is never too thin to see.
  chart& box(point from, point to, std::string_view colour) {
    if (from.y == to.y) return *this;
    const double width = std::max(to_x(to.x) - to_x(from.x), 1.0);
    marks_ += concat("<path fill='", colour, "' d='M", fixed(to_x(from.x), 1), " ", fixed(to_y(from.y), 1), "h",
                     fixed(width, 1), "V", fixed(to_y(to.y), 1), "h-", fixed(width, 1), "'/>");
    return *this;
  }

  chart& bars(std::span<const point> tops, double width, std::string_view colour) {
    for (const point& each : tops) box({each.x - width / 2, 0}, {each.x + width / 2, each.y}, colour);
    return *this;
  }

  /// `cells[column][row]`, each `size` large from the axes' low ends. The shades are logarithmic if asked, with a key.
  chart& heat(const std::vector<std::vector<double>>& cells, point size, std::string_view unit, bool logarithmic) {
    constexpr std::array<std::string_view, 5> shades{"#dce9f5", "#a3c4e3", "#629bce", "#2a6fb0", "#123a66"};
    double top = 0;
    for (const std::vector<double>& column : cells) top = std::max(top, *std::ranges::max_element(column));
    const auto limit = [&](std::size_t shade) {
      const double share = static_cast<double>(shade + 1) / shades.size();
      return std::round(logarithmic ? std::pow(top, share) : top * share);
    };
    for (std::size_t column = 0; column < cells.size(); ++column) {
      for (std::size_t row = 0; row < cells[column].size(); ++row) {
        std::size_t shade = 0;
        while (shade + 1 < shades.size() && cells[column][row] > limit(shade)) ++shade;
        const point corner{x_.low + static_cast<double>(column) * size.x, y_.low + static_cast<double>(row) * size.y};
        if (cells[column][row] > 0) box(corner, {corner.x + size.x, corner.y + size.y}, shades[shade]);
      }
    }
    for (std::size_t shade = 0; shade < shades.size(); ++shade) {
      if (shade > 0 && limit(shade) == limit(shade - 1)) continue;
      key(concat("≤", brief(limit(shade))), shades[shade]);
    }
    return key(unit, "none");
  }

  chart& key(std::string_view label, std::string_view colour) {
    keys_ +=
        concat("<path fill='", colour, "' d='M", key_at_, " 4h10v10h-10'/>", text(key_at_ + 13, 13, "start", label));
    key_at_ +=
        18 + 7 * static_cast<double>(std::ranges::count_if(label, [](char each) { return (each & 0xc0) != 0x80; }));
    return *this;
  }

  [[nodiscard]] std::string svg() const {
    std::string frame;
    for (const auto& [at, label] : y_.ticks()) {
      frame += concat("<path stroke=#e4e7ec d='M", left, " ", fixed(to_y(at), 1), "H", right, "'/>",
                      text(left - 5, to_y(at) + 4, "end", label));
    }
    for (const auto& [at, label] : x_.ticks()) {
      frame += concat("<path stroke=#566072 d='M", fixed(to_x(at), 1), " ", bottom, "v4'/>",
                      text(to_x(at), bottom + 17, "middle", label));
    }
    return concat("<svg viewBox='0 0 480 250' role=img aria-label='", escaped(y_.label), " by ", escaped(x_.label),
                  "'>", frame, marks_, "<path fill=none stroke=#566072 d='M", left, " ", top_edge, "V", bottom, "H",
                  right, "'/>", keys_, text((left + right) / 2, 244, "middle", x_.label), "<g transform='rotate(-90)'>",
                  text(-(top_edge + bottom) / 2, 12, "middle", y_.label), "</g></svg>");
  }

 private:
  static constexpr double left = 72, right = 452, top_edge = 24, bottom = 208;

  static axis widened(axis given) {
    const double least = std::max(1e-6 * std::abs(given.low), 1e-300);
    if (!std::isfinite(given.high - given.low)) return {given.label};
    if (given.high - given.low < least) given.high = given.low == 0 ? 1 : given.low + least;
    return given;
  }

  static std::string text(double x, double y, const char* anchor, std::string_view words) {
    return concat("<text x=", fixed(x, 1), " y=", fixed(y, 1), " text-anchor=", anchor, ">", escaped(words), "</text>");
  }

  static double share_of(const axis& along, double value) {
    return std::clamp((value - along.low) / (along.high - along.low), 0.0, 1.0);
  }

  [[nodiscard]] std::string coordinates(point at) const {
    return concat(fixed(to_x(at.x), 1), ",", fixed(to_y(at.y), 1), " ");
  }
  [[nodiscard]] double to_x(double value) const { return left + share_of(x_, value) * (right - left); }
  [[nodiscard]] double to_y(double value) const { return bottom - share_of(y_, value) * (bottom - top_edge); }

  axis x_, y_;
  std::string marks_, keys_;
  double key_at_ = left;
};

}  // namespace pdes::detail::html
