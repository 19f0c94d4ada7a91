#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <iterator>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <vector>

namespace pdes::detail {

template <class Range>
concept number_range =
    requires(const Range& range) { requires arithmetic<std::iter_value_t<decltype(std::begin(range))>>; };

template <number_range Weights>
double total_weight(const Weights& weights) {
  double total = 0;
  for (const auto each : weights) {
    const auto weight = static_cast<double>(each);
    if (!(weight >= 0))
      throw error(concat("a weighted choice has the weight ", weight, "; none may be negative or NaN"));
    total += weight;
  }
  if (total > 0 && std::isfinite(total)) return total;
  throw error(concat("the weights of a choice add up to ", total, "; their sum must be positive and finite"));
}

}  // namespace pdes::detail

// Distributions that are given by data.
namespace pdes {

/// Weights from which `random_stream::weighted` draws an index in logarithmic time. Make it once, and keep it among the
/// model's parameters.
class weight_table {
 public:
  /// Makes the table from any range of numbers, and keeps no reference to that. Throws `error` if a weight is negative
  /// or NaN, or their sum is not positive and finite.
  template <detail::number_range Weights = std::initializer_list<double>>
  explicit weight_table(const Weights& weights) : total_(detail::total_weight(weights)) {
    double sum = 0;
    for (const auto each : weights) ends_.push_back(sum += static_cast<double>(each));
    ends_.erase(std::lower_bound(ends_.begin(), ends_.end(), total_), ends_.end());
  }

  /// The index at which the running sum of the weights first exceeds this `share` of their total. The share is from 0
  /// to 1, and 1 gives the last index whose weight is not 0.
  [[nodiscard]] std::size_t index_at(double share) const {
    return static_cast<std::size_t>(std::upper_bound(ends_.begin(), ends_.end(), share * total_) - ends_.begin());
  }

 private:
  double total_;
  std::vector<double> ends_;  // Of each index before the last that has a weight.
};

/// A distribution that is given by data, for `random_stream::empirical`. Its distribution function runs straight from
/// point to point. Make it once, and keep it among the model's parameters.
class empirical_table {
 public:
  /// Makes the table from observations in any order. Each gap between neighbours is as likely as any other. Throws
  /// `error` if there is no value, or one is not finite.
  template <detail::number_range Values = std::initializer_list<double>>
  explicit empirical_table(const Values& observed) : values_(std::begin(observed), std::end(observed)) {
    require_values();
    std::sort(values_.begin(), values_.end());
    if (values_.size() == 1) values_.push_back(values_.front());
    for (std::size_t at = 0; at < values_.size(); ++at)
      shares_.push_back(static_cast<double>(at) / static_cast<double>(values_.size() - 1));
  }

  /// Makes the table from values, and the share of draws that is at most each. The first value itself has all of its
  /// share. Throws `error` unless the values are finite, each has a share, neither list falls, and the shares run from
  /// 0 or more to 1.
  template <detail::number_range Values = std::initializer_list<double>,
            detail::number_range Shares = std::initializer_list<double>>
  empirical_table(const Values& values, const Shares& shares)
      : values_(std::begin(values), std::end(values)), shares_(std::begin(shares), std::end(shares)) {
    require_values();
    bool is_sound = shares_.size() == values_.size() && shares_.front() >= 0 && std::abs(shares_.back() - 1) < 1e-9;
    for (std::size_t at = 1; is_sound && at < values_.size(); ++at)
      is_sound = values_[at - 1] <= values_[at] && shares_[at - 1] <= shares_[at];
    if (!is_sound)
      throw error("an empirical table needs a share for each value, both in rising order, with 1 as the last share");
  }

  /// The value that this `share` of the draws does not exceed. A share outside [0, 1] gives the nearer end.
  [[nodiscard]] double quantile(double share) const {
    const auto next =
        static_cast<std::size_t>(std::upper_bound(shares_.begin(), shares_.end(), share) - shares_.begin());
    if (next == 0 || next == values_.size()) return next == 0 ? values_.front() : values_.back();
    const double part = (share - shares_[next - 1]) / (shares_[next] - shares_[next - 1]);
    return values_[next - 1] + part * (values_[next] - values_[next - 1]);
  }

 private:
  void require_values() const {
    if (values_.empty()) throw error("an empirical table needs at least one value");
    for (const double each : values_) {
      if (!std::isfinite(each)) throw error(detail::concat("an empirical table cannot hold the value ", each));
    }
  }

  std::vector<double> values_, shares_;
};

}  // namespace pdes
