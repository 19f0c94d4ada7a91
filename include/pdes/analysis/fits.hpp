#pragma once

#include <algorithm>
#include <cmath>
#include <pdes/analysis/detail/estimators.hpp>
#include <pdes/analysis/fit.hpp>
#include <pdes/analysis/sample.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace pdes::analysis {

/// Rao's seven families of distributions, each fitted to one sample by maximum likelihood.
///
/// They are `geometric` (from 0), `exponential`, `poisson`, `negative-binomial`, `normal`, `uniform` and `weibull`.
/// Each gives a `fit`. No number here is NaN or infinite.
class fits {
 public:
  static constexpr std::string_view none = "no fit";  ///< The name given as the best family if none fits.

  /// Fits every family to `data`. None fits a sample that is empty, does not vary or is not finite.
  explicit fits(const sample& data = {}) {
    for (const detail::estimate::family& each : detail::estimate::families) {
      all_.push_back(attempt(each, data));
      all_.back().family = each.name;
    }
    const auto size = static_cast<double>(data.size());
    by_standard_error_ = least([](const fit& each) {
      double worst = 0;
      for (const parameter& one : each.parameters) worst = std::max(worst, one.standard_error.value_or(HUGE_VAL));
      return worst;
    });
    by_likelihood_ = least([size](const fit& each) {
      return static_cast<double>(each.parameters.size()) * std::log(size) - 2 * each.log_likelihood;
    });
  }

  /// The fits of all seven families, those that failed included.
  [[nodiscard]] const std::vector<fit>& all() const { return all_; }

  /// The fit of one family, which may have failed. Throws `error` if there is no family of that name.
  const fit& operator[](std::string_view family) const {
    const auto found = std::ranges::find(all_, family, &fit::family);
    if (found == all_.end()) throw error(detail::concat("there is no family of distributions called '", family, "'"));
    return *found;
  }

  /// The family whose least certain parameter has the least standard error, or `none`. This is Rao's choice. It depends
  /// on the scale of each parameter, and favours a small probability whether or not that fits.
  [[nodiscard]] const std::string& by_standard_error() const { return by_standard_error_; }

  /// The family with the least Bayesian information criterion, or `none`.
  [[nodiscard]] const std::string& by_likelihood() const { return by_likelihood_; }

 private:
  static fit attempt(const detail::estimate::family& family, const sample& data) {
    if (!data.is_finite()) return {"", "some values are not finite"};
    if (data.size() == 0) return {"", "the sample is empty"};
    if (data.counts().size() == 1) return {"", data.least() == 0 ? "all values are zero" : "all values are the same"};
    if (family.needs_counts && !data.is_of_counts()) return {"", "the values are not counts"};
    fit found = family.estimator(data);
    const auto is_finite = [](const parameter& each) {
      return std::isfinite(each.value + each.standard_error.value_or(0));
    };
    if (std::isfinite(found.log_likelihood) && std::ranges::all_of(found.parameters, is_finite)) return found;
    return {"", "the estimate does not converge"};
  }

  template <std::invocable<const fit&> Score>
  [[nodiscard]] std::string least(Score score) const {
    std::string best(none);
    double lowest = HUGE_VAL;
    for (const fit& each : all_) {
      if (!each || score(each) >= lowest) continue;
      best = each.family;
      lowest = score(each);
    }
    return best;
  }

  std::vector<fit> all_;
  std::string by_standard_error_, by_likelihood_;
};

}  // namespace pdes::analysis
