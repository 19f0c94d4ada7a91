#pragma once

#include <algorithm>
#include <array>
#include <boost/math/distributions/exponential.hpp>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/uniform.hpp>
#include <boost/math/distributions/weibull.hpp>
#include <boost/math/special_functions/digamma.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <boost/math/special_functions/trigamma.hpp>
#include <boost/math/tools/roots.hpp>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <functional>
#include <numbers>
#include <optional>
#include <pdes/analysis/fit.hpp>
#include <pdes/analysis/sample.hpp>
#include <string>
#include <vector>

/// Each estimator takes a sample that varies.
namespace pdes::detail::estimate {

namespace math = boost::math;
using analysis::fit, analysis::sample;

/// In doubles, and a result that is out of range is caught afterwards.
using plain = math::policies::policy<math::policies::promote_double<false>,
                                     math::policies::overflow_error<math::policies::ignore_error>,
                                     math::policies::domain_error<math::policies::ignore_error>,
                                     math::policies::evaluation_error<math::policies::ignore_error>>;

inline constexpr double least_mass = 1e-300;

inline double size_of(const sample& data) { return static_cast<double>(data.size()); }

/// Far in the upper tail, a difference of the distribution function would lose all its digits.
template <std::copyable Distribution>
double likelihood_under(const Distribution& law, const sample& data) {
  using boost::math::support;  // It hides any namespace of that name.
  const auto mass = [&](double count) {
    const double low = std::max(count - 0.5, support(law).first);
    return cdf(law, low) < 0.5 ? cdf(law, count + 0.5) - cdf(law, low)
                               : cdf(complement(law, low)) - cdf(complement(law, count + 0.5));
  };
  const bool counts = data.is_of_counts();
  return size_of(data) * data.mean_of([&](double each) {
    return std::log(std::max(counts ? mass(each) : pdf(law, each), least_mass));
  });
}

/// Of a function that falls through 0 once, on the positive numbers.
inline double root_near(double guess, const std::function<double(double)>& falling) {
  std::uintmax_t steps = 200;
  const auto [low, high] = math::tools::bracket_and_solve_root(falling, guess, 2.0, false,
                                                               math::tools::eps_tolerance<double>(40), steps, plain());
  return (low + high) / 2;
}

inline fit geometric(const sample& data) {
  const double mean = data.mean();
  const double p = 1 / (1 + mean);
  return {"",
          "",
          {{"prob", p, p * std::sqrt((1 - p) / size_of(data))}},
          size_of(data) * (std::log(p) + mean * std::log1p(-p))};
}

inline fit poisson(const sample& data) {
  const double mean = data.mean();
  const auto log_mass = [&](double count) { return count * std::log(mean) - mean - math::lgamma(count + 1, plain()); };
  return {"", "", {{"lambda", mean, std::sqrt(mean / size_of(data))}}, size_of(data) * data.mean_of(log_mass)};
}

inline fit negative_binomial(const sample& data) {
  const double mean = data.mean();
  const double excess = data.variance() - mean;
  if (excess <= 1e-6 * mean) return {"", "the variance is not above the mean"};
  const double size = root_near(mean * mean / excess, [&](double r) {
    return data.mean_of([r](double count) { return math::digamma(count + r, plain()); }) - math::digamma(r, plain()) -
           std::log1p(mean / r);
  });
  const double information = math::trigamma(size, plain()) - mean / (size * (size + mean)) -
                             data.mean_of([size](double count) { return math::trigamma(count + size, plain()); });
  const auto log_mass = [&](double count) {
    return math::lgamma(count + size, plain()) - math::lgamma(size, plain()) - math::lgamma(count + 1, plain()) -
           size * std::log1p(mean / size) + count * std::log(mean / (size + mean));
  };
  return {"",
          "",
          {{"size", size, 1 / std::sqrt(size_of(data) * information)},
           {"mu", mean, std::sqrt((mean + mean * mean / size) / size_of(data))}},
          size_of(data) * data.mean_of(log_mass)};
}

inline fit exponential(const sample& data) {
  if (data.least() < 0) return {"", "some values are negative"};
  const double rate = 1 / data.mean();
  return {"",
          "",
          {{"rate", rate, rate / std::sqrt(size_of(data))}},
          likelihood_under(math::exponential_distribution<double, plain>(rate), data)};
}

inline fit normal(const sample& data) {
  const double deviation = std::sqrt(data.variance());
  const double error = deviation / std::sqrt(size_of(data));
  return {"",
          "",
          {{"mean", data.mean(), error}, {"sd", deviation, error / std::numbers::sqrt2}},
          likelihood_under(math::normal_distribution<double, plain>(data.mean(), deviation), data)};
}

inline fit uniform(const sample& data) {
  const double margin = data.is_of_counts() ? 0.5 : 0;
  return {"",
          "",
          {{"min", data.least()}, {"max", data.greatest()}},
          likelihood_under(math::uniform_distribution<double, plain>(data.least() - margin, data.greatest() + margin),
                           data)};
}

/// Values are divided by the greatest, so that their powers cannot overflow.
inline fit weibull(const sample& data) {
  if (data.least() <= 0) return {"", "some values are not positive"};
  const auto moment = [&](double unit, double power, int logs) {
    return data.mean_of(
        [=](double each) { return std::pow(each / unit, power) * std::pow(std::log(each / unit), logs); });
  };
  const double top = data.greatest();
  const double shape =
      root_near(1, [&](double k) { return 1 / k + moment(top, 0, 1) - moment(top, k, 1) / moment(top, k, 0); });
  const double scale = top * std::pow(moment(top, shape, 0), 1 / shape);
  const double of_shape = 1 / (shape * shape) + moment(scale, shape, 2);
  const double of_scale = shape * shape / (scale * scale);
  const double of_both = shape / scale * moment(scale, shape, 1);
  const double determinant = size_of(data) * (of_shape * of_scale - of_both * of_both);
  return {"",
          "",
          {{"shape", shape, std::sqrt(of_scale / determinant)}, {"scale", scale, std::sqrt(of_shape / determinant)}},
          likelihood_under(math::weibull_distribution<double, plain>(shape, scale), data)};
}

struct family {
  const char* name;
  bool needs_counts;
  fit (*estimator)(const sample&);
};

inline constexpr std::array families{
    family{"geometric", true, geometric}, family{"exponential", false, exponential},
    family{"poisson", true, poisson},     family{"negative-binomial", true, negative_binomial},
    family{"normal", false, normal},      family{"uniform", false, uniform},
    family{"weibull", false, weibull}};

}  // namespace pdes::detail::estimate
