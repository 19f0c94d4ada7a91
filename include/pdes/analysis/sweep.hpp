#pragma once

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <optional>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/core/limits.hpp>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Each without the blanks around it.
inline std::vector<std::string> split_at(std::string_view text, char separator) {
  std::vector<std::string> parts;
  for (std::size_t begin = 0, end = 0; begin <= text.size(); begin = end + 1) {
    end = std::min(text.find(separator, begin), text.size());
    const std::string_view part = text.substr(begin, end - begin);
    const std::size_t first = part.find_first_not_of(" \t");
    parts.emplace_back(first == std::string_view::npos ? ""
                                                       : part.substr(first, part.find_last_not_of(" \t") + 1 - first));
  }
  return parts;
}

}  // namespace pdes::detail

namespace pdes::analysis {

/// A setting, and the values that an experiment gives it in turn.
///
/// Write `{"rate", {0.25, 0.5}}` among an experiment's `sweeps`. The values are kept as text, as a flag's is, and a run
/// reads its own by `replication::number` or `replication::text`. Every way to make a sweep throws `setup_error` if the
/// name is empty, there is no value, or a value is empty or comes twice.
class sweep {
 public:
  /// Sweeps over these texts, in their order.
  sweep(std::string name, std::vector<std::string> values) : name_(std::move(name)), values_(std::move(values)) {
    require(!name_.empty(), "has no name");
    require(!values_.empty(), "has no value");
    std::vector<std::string> sorted = values_;
    std::ranges::sort(sorted);
    require(!sorted.front().empty(), "has an empty value");
    if (const auto twice = std::ranges::adjacent_find(sorted); twice != sorted.end())
      require(false, detail::concat("has the value ", *twice, " twice"));
  }

  /// Sweeps over these numbers, in their order.
  template <detail::arithmetic Number>
  sweep(std::string name, std::initializer_list<Number> values) : sweep(std::move(name), texts_of(values)) {}

  /// Sweeps over these string literals, in their order.
  sweep(std::string name, std::initializer_list<const char*> values)
      : sweep(std::move(name), std::vector<std::string>(values.begin(), values.end())) {}

  /// Sweeps from `from` to `to`, with both ends if a step falls on the last. The step may be negative. The values are
  /// rounded to 15 digits, so 0.1 + 0.2 is 0.3. Throws `setup_error` if the step is 0 or leads away from `to`, or there
  /// would be more than `limits::sweep_points` values.
  static sweep range(const std::string& name, double from, double to, double step) {
    const double steps = std::floor((to - from) / step + 1e-9);
    const std::string what = detail::concat("the sweep of '", name, "' from ", from, " to ", to, " in steps of ", step);
    if (step == 0 || !(steps >= 0)) throw setup_error(what + " is empty");
    if (steps >= limits::sweep_points)
      throw setup_error(detail::concat(what, " passes the limit of ", limits::sweep_points, " points"));
    const double largest = std::max({std::abs(from), std::abs(to), std::abs(step)});
    std::vector<std::string> values;
    for (std::size_t at = 0; at <= static_cast<std::size_t>(steps); ++at) {
      const double value = from + static_cast<double>(at) * step;
      const double digits = 15 - std::floor(std::log10(largest)) + std::floor(std::log10(std::abs(value)));
      values.push_back(
          detail::number_text(digits >= 1 ? detail::rounded_to_digits(value, static_cast<int>(digits)) : 0));
    }
    return {name, std::move(values)};
  }

  /// Reads a sweep as `--sweep` takes it: `NAME=a,b,c` or `NAME=from:to:step`. Throws `setup_error` for any other text.
  static sweep parse(std::string_view text) {
    const std::size_t equals = text.find('=');
    if (equals == std::string_view::npos)
      throw setup_error(detail::concat("a sweep is NAME=a,b,c or NAME=from:to:step, not '", text, "'"));
    const std::string name = detail::split_at(text, '=').front();
    const std::string_view values = text.substr(equals + 1);
    std::vector<double> ends;
    const std::vector<std::string> parts = detail::split_at(values, ':');
    for (const std::string& each : parts) {
      if (const std::optional<double> number = detail::finite_number_in(each)) ends.push_back(*number);
    }
    if (parts.size() == 1 || ends.empty() || (ends.size() < parts.size() && !detail::finite_number_in(parts.front())))
      return {name, values.empty() ? std::vector<std::string>() : detail::split_at(values, ',')};
    if (parts.size() != 3 || ends.size() != 3)
      throw setup_error(
          detail::concat("the sweep of '", name, "' needs three numbers, from:to:step, not '", values, "'"));
    return range(name, ends[0], ends[1], ends[2]);
  }

  /// The name of the setting.
  [[nodiscard]] const std::string& name() const { return name_; }
  /// The values as text, in the order in which they were given.
  [[nodiscard]] const std::vector<std::string>& values() const { return values_; }

 private:
  template <detail::arithmetic Number>
  static std::vector<std::string> texts_of(std::initializer_list<Number> values) {
    std::vector<std::string> texts;
    for (const Number each : values)
      texts.push_back(std::integral<Number> ? detail::concat(each) : detail::number_text(static_cast<double>(each)));
    return texts;
  }

  void require(bool holds, std::string_view cause) const {
    if (!holds) throw setup_error(detail::concat("the sweep of '", name_, "' ", cause));
  }

  std::string name_;
  std::vector<std::string> values_;
};

}  // namespace pdes::analysis
