#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <map>
#include <span>

namespace pdes::analysis {

/// Values with no order, each with how often it occurs, to which `fits` can fit distributions. Its memory grows with
/// the number of distinct values.
class sample {
 public:
  /// Makes an empty sample.
  sample() = default;

  /// Adds each of `values`.
  explicit sample(std::span<const double> values) {
    for (const double each : values) add(each);
  }

  /// Adds one value. One that is not finite only makes `is_finite()` false, and then no distribution fits.
  void add(double value) {
    is_finite_ = is_finite_ && std::isfinite(value);
    if (!std::isfinite(value)) return;
    ++counts_[value];
    ++size_;
  }

  /// Each distinct value, in rising order, with how often it occurs.
  [[nodiscard]] const std::map<double, std::size_t>& counts() const { return counts_; }
  /// The number of finite values, repeats included.
  [[nodiscard]] std::size_t size() const { return size_; }
  /// True unless a NaN or an infinity has been added.
  [[nodiscard]] bool is_finite() const { return is_finite_; }

  /// The least value. The sample must not be empty.
  [[nodiscard]] double least() const { return counts_.begin()->first; }
  /// The greatest value. The sample must not be empty.
  [[nodiscard]] double greatest() const { return counts_.rbegin()->first; }

  /// The least value that this `share` of all do not exceed. The sample must not be empty.
  [[nodiscard]] double quantile(double share) const {
    double left = share * static_cast<double>(size_);
    for (const auto& [value, count] : counts_) {
      left -= static_cast<double>(count);
      if (left <= 0) return value;
    }
    return greatest();
  }

  /// The mean of `function(value)`, or NaN if the sample is empty. It makes one call for each distinct value.
  template <std::invocable<double> Function>
  [[nodiscard]] double mean_of(Function function) const {
    double sum = 0;
    for (const auto& [value, count] : counts_) sum += static_cast<double>(count) * function(value);
    return sum / static_cast<double>(size_);
  }

  /// The mean of the values, or NaN if there is none.
  [[nodiscard]] double mean() const {
    return mean_of([](double each) { return each; });
  }

  /// The variance, or NaN if there is no value. It is over their number and not one less, as maximum likelihood has it.
  [[nodiscard]] double variance() const {
    return mean_of([centre = mean()](double each) { return (each - centre) * (each - centre); });
  }

  /// True if every value is a whole number and not negative.
  [[nodiscard]] bool is_of_counts() const {
    return std::ranges::all_of(
        counts_, [](const auto& each) { return each.first >= 0 && each.first == std::floor(each.first); });
  }

 private:
  std::map<double, std::size_t> counts_;
  std::size_t size_ = 0;
  bool is_finite_ = true;
};

}  // namespace pdes::analysis
