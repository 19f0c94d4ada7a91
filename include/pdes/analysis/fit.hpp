#pragma once

#include <optional>
#include <string>
#include <vector>

namespace pdes::analysis {

/// One parameter of a fitted distribution.
struct parameter {
  std::string name;                        ///< Its name, as in R.
  double value = 0;                        ///< The estimate.
  std::optional<double> standard_error{};  ///< From the observed information. The ends of a uniform have none.
};

/// One family of distributions, fitted by maximum likelihood.
struct fit {
  /// Whether the family could be fitted.
  explicit operator bool() const { return no_fit.empty(); }

  std::string family;                   ///< Its name, such as `geometric`.
  std::string no_fit{};                 ///< Why there is no fit, or empty.
  std::vector<parameter> parameters{};  ///< Empty if there is no fit.
  /// The logarithm of the sample's likelihood. For counts it is always of masses: a continuous family gives each count
  /// the mass within a half of it.
  double log_likelihood = 0;
};

}  // namespace pdes::analysis
