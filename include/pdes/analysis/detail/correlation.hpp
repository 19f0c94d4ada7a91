#pragma once

#include <algorithm>
#include <boost/math/statistics/bivariate_statistics.hpp>
#include <functional>
#include <optional>
#include <vector>

namespace pdes::detail {

/// Pearson's, of two series of one length. There is none with fewer than three pairs, or if either does not vary.
inline std::optional<double> correlation(const std::vector<double>& a, const std::vector<double>& b) {
  const auto varies = [](const std::vector<double>& all) {
    return std::ranges::adjacent_find(all, std::not_equal_to<>()) != all.end();
  };
  if (a.size() < 3 || !varies(a) || !varies(b)) return std::nullopt;
  return boost::math::statistics::correlation_coefficient(a, b);
}

}  // namespace pdes::detail
