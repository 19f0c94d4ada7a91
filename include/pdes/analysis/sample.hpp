#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <map>
#include <span>

namespace pdes::analysis {

/// Values with no order, each with how often it occurs.
class sample {
 public:
  sample() = default;

  explicit sample(std::span<const double> values) {
    for (const double each : values) add(each);
  }

  /// One that is not finite is only noted, and then nothing fits.
  void add(double value) {
    is_finite_ = is_finite_ && std::isfinite(value);
    if (!std::isfinite(value)) return;
    ++counts_[value];
    ++size_;
  }

  [[nodiscard]] const std::map<double, std::size_t>& counts() const { return counts_; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] bool is_finite() const { return is_finite_; }

  // Of one that is not empty.
  [[nodiscard]] double least() const { return counts_.begin()->first; }
  [[nodiscard]] double greatest() const { return counts_.rbegin()->first; }

  /// The least value that at least this share of all are no greater than.
  [[nodiscard]] double quantile(double share) const {
    double left = share * static_cast<double>(size_);
    for (const auto& [value, count] : counts_) {
      if ((left -= static_cast<double>(count)) <= 0) return value;
    }
    return greatest();
  }

  template <std::invocable<double> Function>
  [[nodiscard]] double mean_of(Function function) const {
    double sum = 0;
    for (const auto& [value, count] : counts_) sum += static_cast<double>(count) * function(value);
    return sum / static_cast<double>(size_);
  }

  [[nodiscard]] double mean() const {
    return mean_of([](double each) { return each; });
  }

  /// Over N, as maximum likelihood has it.
  [[nodiscard]] double variance() const {
    return mean_of([centre = mean()](double each) { return (each - centre) * (each - centre); });
  }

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
