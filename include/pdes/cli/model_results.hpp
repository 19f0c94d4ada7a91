#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <pdes/analysis/link_map.hpp>
#include <pdes/analysis/traffic_matrix.hpp>
#include <pdes/core/detail/hash.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/pure_function.hpp>
#include <pdes/core/released_names.hpp>
#include <string>
#include <utility>
#include <variant>
#include <vector>

namespace pdes::cli {

/// A model's own results, which the `measure` of `program::run` fills in. They are printed after the run's, and are the
/// `model` object of the JSON.
class model_results {
 public:
  /// One result: a signed or unsigned integer, a real number or a text.
  using value = std::variant<std::int64_t, std::uint64_t, double, std::string>;

  /// Adds a number under `name`. An integer stays exact. A study of several runs gives statistics of each number.
  template <detail::arithmetic Number>
  void add(std::string name, Number number) {
    using whole = std::conditional_t<std::is_signed_v<Number>, std::int64_t, std::uint64_t>;
    items_.emplace_back(std::move(name), static_cast<std::conditional_t<std::integral<Number>, whole, double>>(number));
  }

  /// Adds a text under `name`. A study of several runs leaves it out.
  void add(std::string name, std::string text) { items_.emplace_back(std::move(name), std::move(text)); }

  /// Adds `part / whole`, such as a mean or a share. If `whole` is 0 the result is *absent*: the summary prints "none",
  /// and its value in `items` and in the JSON is 0.
  template <detail::arithmetic Part, detail::arithmetic Whole>
  void add_ratio(std::string name, Part part, Whole whole) {
    add(std::move(name), whole == 0 ? 0 : static_cast<double>(part) / static_cast<double>(whole));
    if (whole == 0) absent_.push_back(items_.size() - 1);
  }

  /// Adds a text named `checksum`, in hexadecimal like the digest.
  void add_checksum(std::uint64_t checksum) { add("checksum", detail::hexadecimal(checksum)); }

  /// Adds a map, which `--report` draws for a single run.
  void add_map(analysis::link_map map) { maps_.push_back(std::move(map)); }

  /// Adds a traffic matrix, which `--report` draws for a single run.
  void add_traffic(analysis::traffic_matrix sent) { traffic_.push_back(std::move(sent)); }

  /// The maps, in the order in which they were added.
  [[nodiscard]] const std::vector<analysis::link_map>& maps() const { return maps_; }

  /// The traffic matrices, in the order in which they were added.
  [[nodiscard]] const std::vector<analysis::traffic_matrix>& traffic() const { return traffic_; }

  /// The numbers and texts with their names, in the order in which they were added.
  [[nodiscard]] const std::vector<std::pair<std::string, value>>& items() const { return items_; }

  /// Whether the entry of `items` at `index` is a ratio with nothing to divide by.
  [[nodiscard]] bool is_absent(std::size_t index) const {
    return std::binary_search(absent_.begin(), absent_.end(), index);
  }

 private:
  std::vector<std::pair<std::string, value>> items_;
  std::vector<std::size_t> absent_;
  std::vector<analysis::link_map> maps_;
  std::vector<analysis::traffic_matrix> traffic_;
};

/// Returns the checksum `sum` extended by some numbers. The result depends on their order, and on every bit of a real
/// number as a `double`.
template <class... Numbers>
  requires(std::is_arithmetic_v<Numbers> && ...)
constexpr std::uint64_t checksum(std::uint64_t sum, Numbers... numbers) {
  const auto bits = []<class Number>(Number number) {
    if constexpr (std::floating_point<Number>) {
      return std::bit_cast<std::uint64_t>(static_cast<double>(number));
    } else {
      return static_cast<std::uint64_t>(number);
    }
  };
  ((sum = (std::rotl(sum, 23) + bits(numbers) + 1) * detail::golden_gamma), ...);
  return sum;
}

/// The `combine` with which `simulation::reduce` makes one checksum of an integer from each LP.
inline constexpr pure_function combine_checksums{
    [](std::uint64_t sum, std::integral auto own) { return checksum(sum, own); }};

}  // namespace pdes::cli
