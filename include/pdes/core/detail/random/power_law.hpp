#pragma once

#include <cmath>
#include <pdes/core/detail/random/portable_math.hpp>

namespace pdes::detail {

/// The function x^-exponent. Its integral is written so that it stays accurate for exponents near 1.
class power_law {
 public:
  explicit power_law(double exponent) : exponent_(exponent), rise_(1 - exponent) {}

  /// From 1 to x.
  [[nodiscard]] double integral(double x) const {
    const double log = portable_log(x);
    const double power = rise_ * log;
    if (std::abs(power) > 0.01) return (portable_exp(power) - 1) / rise_;
    double series = 0;
    for (int term = 8; term > 0; --term) series = 1 + series * power / (term + 1);
    return log * series;
  }

  [[nodiscard]] double inverse_integral(double area) const {
    return portable_exp(rise_ == 0 ? area : portable_log1p(rise_ * area) / rise_);
  }

  /// Whether `area` lies in the part of the strip around `rank` that is as large as the function is there. Far out that
  /// is all of it but for rounding.
  [[nodiscard]] bool accepts(double rank, double area) const {
    return rank > 1e6 || area >= integral(rank + 0.5) - portable_pow(rank, -exponent_);
  }

 private:
  double exponent_, rise_;
};

}  // namespace pdes::detail
