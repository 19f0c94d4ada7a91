#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <pdes/core/detail/random/portable_math.hpp>
#include <pdes/core/random.hpp>

namespace portable_math_test {
namespace {

using pdes::detail::portable_exp, pdes::detail::portable_log1p, pdes::detail::portable_pow;

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
constexpr double least = std::numeric_limits<double>::denorm_min();

/// In units in the last place.
double error_of(double found, long double exact) {
  const double size = std::abs(static_cast<double>(exact));
  if (found == static_cast<double>(exact) && size == infinity) return 0;
  const auto error = static_cast<double>(std::abs(found - exact) / (std::nextafter(size, infinity) - size));
  return std::isnan(error) ? infinity : error;
}

TEST_SUITE("core") {
  TEST_CASE("the portable logarithm agrees with the library's") {
    for (const double x : {1e-300, 1e-5, 0.5, 0.99999, 1.0, 1.4, 1.5, 7e200}) {
      CHECK(std::abs(pdes::detail::portable_log(x) - std::log(x)) <= 4e-16 * std::abs(std::log(x)));
    }
  }

  TEST_CASE("exp, log1p and pow agree with the library's, from underflow to overflow") {
    pdes::random_stream random(1);
    double of_exp = 0;
    double of_log1p = 0;
    double of_pow = 0;
    for (int draw = 0; draw < 20'000; ++draw) {
      const double power = random.uniform(-750, 712);
      const double small = std::exp(random.uniform(-40, 0));
      for (const double x : {power, small, -small})
        of_exp = std::max(of_exp, error_of(portable_exp(x), std::exp(static_cast<long double>(x))));
      for (const double x : {small, -small, small - 1, 1 / small}) {
        if (x > -1) of_log1p = std::max(of_log1p, error_of(portable_log1p(x), std::log1p(static_cast<long double>(x))));
      }
      for (const double base : {random.uniform(0.5, 2), 1 + small, std::exp2(random.uniform(-1074, 1023))}) {
        const double exponent = power / std::log(base);
        const long double exact = std::pow(static_cast<long double>(base), exponent);
        of_pow = std::max(of_pow, error_of(portable_pow(base, exponent), exact));
      }
    }
    CHECK(of_exp < 1.1);
    CHECK(of_log1p < 1);
    CHECK(of_pow < 2);
  }

  TEST_CASE("exp, log1p and pow give the library's special values") {
    const auto same = [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); };
    for (const double x : {0.0, least, -745.0, -746.0, 710.0, 1e300, -1e300, infinity, -infinity, not_a_number})
      CHECK_MESSAGE(same(portable_exp(x), std::exp(x)), x);
    for (const double x : {0.0, least, -least, -1.0, -2.0, infinity, -infinity, not_a_number})
      CHECK_MESSAGE(same(portable_log1p(x), std::log1p(x)), x);
    for (const double base : {0.0, least, 0.25, 1.0, 9.0, 0x1p1000, infinity, not_a_number}) {
      for (const double exponent : {0.0, least, 0.5, 1.0, 2.0, 1e308, -1e308, infinity, -infinity, not_a_number})
        CHECK_MESSAGE(same(portable_pow(base, exponent), std::pow(base, exponent)), base, " ^ ", exponent);
    }
    CHECK(std::isnan(portable_pow(-1, 0.3)));
  }
}

}  // namespace
}  // namespace portable_math_test
