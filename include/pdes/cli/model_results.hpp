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

/// A model's own results. They are printed after the run's, and are the `model` object of the JSON.
class model_results {
 public:
  using value = std::variant<std::int64_t, std::uint64_t, double, std::string>;

  template <detail::arithmetic Number>
  void add(std::string name, Number number) {
    using whole = std::conditional_t<std::is_signed_v<Number>, std::int64_t, std::uint64_t>;
    items_.emplace_back(std::move(name), static_cast<std::conditional_t<std::integral<Number>, whole, double>>(number));
  }

  void add(std::string name, std::string text) { items_.emplace_back(std::move(name), std::move(text)); }

  /// A mean or a share. Where there is nothing to divide by, it is absent: the summary prints "none", and its value in
  /// `items` and in the JSON is 0.
  template <detail::arithmetic Part, detail::arithmetic Whole>
  void add_ratio(std::string name, Part part, Whole whole) {
    add(std::move(name), whole == 0 ? 0 : static_cast<double>(part) / static_cast<double>(whole));
    if (whole == 0) absent_.push_back(items_.size() - 1);
  }

  /// Adds `checksum`, in hexadecimal like the digest.
  void add_checksum(std::uint64_t checksum) { add("checksum", detail::hexadecimal(checksum)); }

  /// For the report of a single run.
  void add_map(analysis::link_map map) { maps_.push_back(std::move(map)); }
  void add_traffic(analysis::traffic_matrix sent) { traffic_.push_back(std::move(sent)); }

  [[nodiscard]] const std::vector<analysis::link_map>& maps() const { return maps_; }
  [[nodiscard]] const std::vector<analysis::traffic_matrix>& traffic() const { return traffic_; }
  [[nodiscard]] const std::vector<std::pair<std::string, value>>& items() const { return items_; }

  /// Whether the item at this index is a ratio with nothing to divide by.
  [[nodiscard]] bool is_absent(std::size_t index) const {
    return std::binary_search(absent_.begin(), absent_.end(), index);
  }

 private:
  std::vector<std::pair<std::string, value>> items_;
  std::vector<std::size_t> absent_;
  std::vector<analysis::link_map> maps_;
  std::vector<analysis::traffic_matrix> traffic_;
};

/// Extends a checksum by some numbers. It depends on their order.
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

/// The `combine` with which `simulation::reduce` makes one checksum of the LPs' own.
inline constexpr pure_function combine_checksums{
    [](std::uint64_t sum, std::integral auto own) { return checksum(sum, own); }};

}  // namespace pdes::cli
