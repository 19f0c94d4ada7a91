#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <numeric>
#include <optional>
#include <span>
#include <vector>

namespace pdes::analysis {

/// The correlation of a series with itself at each lag, as R's `acf` computes it.
struct autocorrelation {
  static constexpr std::size_t longest_lag = 500;  ///< The greatest lag that is computed.

  /// Computes it up to half the length of `series`, as Rao does, or to `longest_lag` if that is less. It gives nothing
  /// for a series that is empty or does not vary.
  static std::optional<autocorrelation> of(std::span<const double> series) {
    if (std::ranges::adjacent_find(series, std::not_equal_to<>()) == series.end()) return std::nullopt;
    const auto size = static_cast<double>(series.size());
    const double mean = std::accumulate(series.begin(), series.end(), 0.0) / size;
    std::vector<double> centred;
    for (const double each : series) centred.push_back(each - mean);
    const auto covariance = [&](std::size_t lag) {
      return std::inner_product(centred.begin() + static_cast<std::ptrdiff_t>(lag), centred.end(), centred.begin(),
                                0.0);
    };
    autocorrelation found{{}, 2 / std::sqrt(size)};
    const double variance = covariance(0);
    for (std::size_t lag = 1; lag <= std::min(series.size() / 2, longest_lag); ++lag) {
      found.by_lag.push_back(covariance(lag) / variance);
    }
    return found;
  }

  /// The share of the lags whose correlation is within ±`threshold`. For independent values it is about 0.95 or more.
  [[nodiscard]] double share_within() const {
    const auto within = std::ranges::count_if(by_lag, [this](double each) { return std::abs(each) <= threshold; });
    return static_cast<double>(within) / static_cast<double>(by_lag.size());
  }

  std::vector<double> by_lag;  ///< The correlations, from -1 to 1. The first is that at lag 1.
  double threshold = 0;        ///< 2/√N, for a series of N values.
};

}  // namespace pdes::analysis
