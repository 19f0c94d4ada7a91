#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <pdes/analysis/detail/chart.hpp>
#include <pdes/analysis/link_map.hpp>
#include <pdes/core/error.hpp>
#include <pdes/core/time.hpp>
#include <string>
#include <vector>

namespace pdes::detail::html {

/// Draws a `link_map`, and lists its greatest links.
class map_figure {
 public:
  explicit map_figure(const analysis::link_map& map) : map_(map), links_(map.links) {
    for (const analysis::link_map::link& each : links_) {
      if (std::max(each.from, each.to) >= map.places.size() || !(each.value >= 0 && each.value < never<double>))
        throw error(concat("a link of the map of ", map.quantity,
                           " has a wrong end, or a value that is negative or not finite"));
    }
    std::stable_sort(links_.begin(), links_.end(), [](const auto& a, const auto& b) { return a.value > b.value; });
    if (links_.size() > most_links) links_.erase(links_.begin() + most_links, links_.end());
    top_ = links_.empty() ? 0 : links_.front().value;
    for (const analysis::link_map::place& each : map.places) points_.push_back({each.x, each.y});
    is_geographic_ = std::ranges::any_of(points_, is_known) && std::ranges::all_of(points_, [](point each) {
                       return !is_known(each) || (std::abs(each.x) <= 180 && std::abs(each.y) <= 90);
                     });
    fill_in_positions();
    find_scale();
  }

  [[nodiscard]] std::string html() const {
    if (points_.empty()) return "";
    std::vector<std::vector<std::string>> rows{{"The greatest", map_.quantity}};
    for (std::size_t at = 0; at < std::min<std::size_t>(links_.size(), 10); ++at)
      rows.push_back({name_of(links_[at]), plain(links_[at].value, 3)});
    const std::size_t left_out = map_.links.size() - links_.size();
    return concat("<h2>Map of ", escaped(map_.quantity), "</h2><figure><svg viewBox='0 0 ", width, " ",
                  fixed(to_y(low_.y) + margin, 0), "' role=img aria-label='A map'>", lines(), dots(), "</svg>", key(),
                  left_out > 0 ? concat("<p class=note>The least ", left_out, " links are left out.</p>") : "",
                  "</figure>", table(rows), "\n");
  }

 private:
  static constexpr std::size_t most_links = 20'000, most_labels = 60;
  static constexpr double width = 1000, height = 620, margin = 20, room_for_label = 90;
  static constexpr std::array<std::string_view, 5> shades{"#a9c4de", "#4d8fc9", "#e6b422", "#e0701a", "#b3172b"};

  static bool is_known(point where) { return std::isfinite(where.x) && std::isfinite(where.y); }

  void fill_in_positions() {
    for (int pass = 0; pass < 8; ++pass) {
      std::vector<std::array<double, 3>> sums(points_.size());  // Of x, y and 1.
      const auto pull = [&](std::size_t own, point other) {
        if (is_known(other)) sums[own] = {sums[own][0] + other.x, sums[own][1] + other.y, sums[own][2] + 1};
      };
      for (const analysis::link_map::link& each : links_) {
        pull(each.from, points_[each.to]);
        pull(each.to, points_[each.from]);
      }
      for (std::size_t at = 0; at < points_.size(); ++at) {
        if (!is_known(points_[at]) && sums[at][2] > 0)
          points_[at] = {sums[at][0] / sums[at][2], sums[at][1] / sums[at][2]};
      }
    }
    const auto known = std::ranges::find_if(points_, is_known);
    const bool has_any = known != points_.end();
    for (std::size_t at = 0; at < points_.size(); ++at) {
      const double angle = 2 * std::numbers::pi * static_cast<double>(at) / static_cast<double>(points_.size());
      if (!is_known(points_[at])) points_[at] = has_any ? *known : point{std::sin(angle), std::cos(angle)};
    }
  }

  /// A degree of longitude has its length at the middle latitude.
  void find_scale() {
    for (const point each : points_) {
      low_ = {std::min(low_.x, each.x), std::min(low_.y, each.y)};
      high_ = {std::max(high_.x, each.x), std::max(high_.y, each.y)};
    }
    const double narrowing = is_geographic_ ? std::max(std::cos((low_.y + high_.y) * std::numbers::pi / 360), 0.2) : 1;
    const double room = width - 2 * (has_labels() ? room_for_label : margin);
    const double size = std::max({narrowing * (high_.x - low_.x) / room, (high_.y - low_.y) / height, 1e-300});
    scale_ = {narrowing / size, 1 / size};
  }

  [[nodiscard]] bool has_labels() const { return points_.size() <= most_labels; }
  [[nodiscard]] double to_x(double x) const { return width / 2 + (x - (low_.x + high_.x) / 2) * scale_.x; }
  [[nodiscard]] double to_y(double y) const { return margin + (high_.y - y) * scale_.y; }

  [[nodiscard]] std::string name_of(const analysis::link_map::link& one) const {
    return concat(map_.places[one.from].name, " – ", map_.places[one.to].name);
  }

  /// Most links of a network carry little, so the shades go by the square root.
  [[nodiscard]] double limit_of(std::size_t shade) const {
    return top_ * std::pow(static_cast<double>(shade + 1) / shades.size(), 2);
  }

  [[nodiscard]] std::string segment(point from, point to) const {
    return concat("M", fixed(to_x(from.x), 1), " ", fixed(to_y(from.y), 1), "L", fixed(to_x(to.x), 1), " ",
                  fixed(to_y(to.y), 1));
  }

  /// The greatest come last, on top. A link across the date line leaves at one edge and comes in at the other.
  [[nodiscard]] std::string lines() const {
    std::string all;
    for (std::size_t at = links_.size(); at-- > 0;) {
      const point from = points_[links_[at].from];
      const point to = points_[links_[at].to];
      const double turn = is_geographic_ && std::abs(to.x - from.x) > 180 ? std::copysign(360, to.x - from.x) : 0;
      std::size_t shade = 0;
      while (shade + 1 < shades.size() && links_[at].value > limit_of(shade)) ++shade;
      all += concat("<path stroke=", shades[shade],
                    " stroke-width=", (has_labels() ? 2 : 0.75) + 0.5 * static_cast<double>(shade), " d='",
                    segment(from, {to.x - turn, to.y}), turn != 0 ? segment({from.x + turn, from.y}, to) : "",
                    "'><title>", escaped(name_of(links_[at])), ": ", plain(links_[at].value, 3), "</title></path>");
    }
    return all;
  }

  [[nodiscard]] std::string dots() const {
    std::string all;
    for (std::size_t at = 0; at < points_.size() && points_.size() <= 500; ++at) {
      const std::string name = escaped(map_.places[at].name);
      const double x = to_x(points_[at].x);
      const std::string y = fixed(to_y(points_[at].y), 1);
      all += concat("<circle r=3 fill=#1c2330 cx=", fixed(x, 1), " cy=", y, "><title>", name, "</title></circle>");
      if (has_labels())
        all += concat("<text x=", fixed(x + 6, 1), " y=", y, " dy=-4 stroke=#fff stroke-width=3 paint-order=stroke>",
                      name, "</text>");
    }
    return all;
  }

  [[nodiscard]] std::string key() const {
    std::string all = "<p class=note>";
    for (std::size_t shade = 0; shade < (top_ > 0 ? shades.size() : 1); ++shade)
      all += concat("<span class=key><i style='background:", shades[shade], "'></i>≤ ", plain(limit_of(shade), 3),
                    "</span>");
    return all + "</p>";
  }

  const analysis::link_map& map_;
  std::vector<analysis::link_map::link> links_;  // The greatest first.
  std::vector<point> points_;
  point low_{never<double>, never<double>}, high_{-never<double>, -never<double>}, scale_{};
  double top_ = 0;
  bool is_geographic_ = false;
};

}  // namespace pdes::detail::html
