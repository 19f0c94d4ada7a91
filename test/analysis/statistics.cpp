// The expected values are from SciPy 1.17.1: each family's log-likelihood from scipy.stats, maximised by Nelder-Mead;
// standard errors from its Hessian by finite differences, as R's fitdistrplus takes them; and scipy.signal.correlate.

#include <doctest/doctest.h>

#include <cmath>
#include <pdes/analysis/autocorrelation.hpp>
#include <pdes/analysis/detail/correlation.hpp>
#include <pdes/analysis/fits.hpp>
#include <pdes/core/random.hpp>
#include <pdes/observe/detail/frequent_senders.hpp>
#include <string>
#include <vector>

namespace statistics_test {
namespace {

using namespace pdes::analysis;

std::vector<double> counts() { return {3, 1, 7, 2, 1, 12, 4, 1, 2, 9, 5, 1, 3, 21, 2, 6, 1, 4, 14, 2, 8, 3, 1, 5}; }

doctest::Approx near(double expected, double share = 2e-6) { return doctest::Approx(expected).epsilon(share).scale(0); }

template <class Draw>
fits fit_drawn(Draw draw) {
  pdes::random_stream random(1);
  sample values;
  for (int count = 0; count < 3000; ++count) values.add(static_cast<double>(draw(random)));
  return fits(values);
}

TEST_SUITE("analysis") {
  TEST_CASE("quantiles and correlations are those worked out by hand") {
    const sample values(counts());
    CHECK((values.quantile(0) == 1 && values.quantile(0.25) == 1 && values.quantile(0.26) == 2));
    CHECK((values.quantile(0.5) == 3 && values.quantile(0.95) == 14 && values.quantile(1) == 21));
    CHECK(pdes::detail::correlation({1, 2, 3, 4}, {1, 3, 2, 4}).value_or(0) == near(0.8));
    CHECK_FALSE(pdes::detail::correlation({1, 2, 3}, {5, 5, 5}));
    CHECK_FALSE(pdes::detail::correlation({}, {}));
  }

  TEST_CASE("fits agree with SciPy") {
    struct reference {
      const char* family;
      std::vector<double> values, errors;
      double log_likelihood;
    };
    const fits found{sample(counts())};
    for (const reference& expected :
         std::vector<reference>{{"geometric", {0.1690141}, {0.0314495}, -64.51336},
                                {"poisson", {4.916667}, {0.452616}, -83.21794},
                                {"negative-binomial", {1.74798, 4.916667}, {0.654542, 0.883792}, -63.36385},
                                {"exponential", {0.2033898}, {0.0415168}, -62.18179},
                                {"normal", {4.916667, 4.838359}, {0.987626, 0.698357}, -71.89246},
                                {"weibull", {1.123698, 5.15677}, {0.170178, 0.994174}, -61.96994}}) {
      CAPTURE(expected.family);
      const fit& got = found[expected.family];
      REQUIRE(got.parameters.size() == expected.values.size());
      for (std::size_t at = 0; at < expected.values.size(); ++at) {
        CHECK(got.parameters[at].value == near(expected.values[at]));
        CHECK(got.parameters[at].standard_error.value_or(0) == near(expected.errors[at], 1e-4));
      }
      CHECK(got.log_likelihood == near(expected.log_likelihood));
    }
    CHECK(found["uniform"].log_likelihood == near(-24 * std::log(21)));
    CHECK(found.by_standard_error() == "geometric");
    CHECK(found.by_likelihood() == "exponential");
  }

  TEST_CASE("real values are fitted by densities alone") {
    sample values;
    for (const double each : counts()) values.add(each / 10 + 0.013);
    const fits found(values);
    CHECK(found["weibull"].parameters[0].value == near(1.160897, 1e-4));
    CHECK(found["weibull"].log_likelihood == near(-7.135279));
    CHECK(found["normal"].log_likelihood == near(-16.6303));
    CHECK(found["geometric"].no_fit == "the values are not counts");
  }

  TEST_CASE("autocorrelations agree with SciPy") {
    const std::vector expected{-0.2545362, -0.2070849, -0.0077499, 0.050974,   0.2032903, -0.2387274,
                               0.0481188,  0.2059231,  -0.1996069, -0.0555968, 0.047031,  -0.13186};
    const autocorrelation found = autocorrelation::of(counts()).value_or(autocorrelation());
    REQUIRE(found.by_lag.size() == expected.size());
    for (std::size_t at = 0; at < expected.size(); ++at) CHECK(std::abs(found.by_lag[at] - expected[at]) < 1e-7);
    CHECK(found.threshold == near(0.4082483));
    CHECK(found.share_within() == 1);

    std::vector<double> alternating(100);
    for (std::size_t at = 0; at < alternating.size(); at += 2) alternating[at] = 1;
    CHECK(autocorrelation::of(alternating).value_or(found).share_within() == 0);
  }

  TEST_CASE("the likelihood finds the true family, where the standard error does not") {
    const fits poisson = fit_drawn([](auto& random) { return random.poisson(6); });
    CHECK(poisson.by_likelihood() == "poisson");
    CHECK(poisson.by_standard_error() == "geometric");
    CHECK(fit_drawn([](auto& random) { return random.geometric(0.2); }).by_likelihood() == "geometric");
    CHECK(fit_drawn([](auto& random) { return random.poisson(random.gamma(3, 2)); }).by_likelihood() ==
          "negative-binomial");
    CHECK(fit_drawn([](auto& random) { return random.below(9); }).by_likelihood() == "uniform");
    CHECK(fit_drawn([](auto& random) { return std::round(random.normal(50, 2)); }).by_likelihood() == "normal");
    CHECK(fit_drawn([](auto& random) { return random.weibull(1.7, 1e-3); }).by_likelihood() == "weibull");
  }

  TEST_CASE("a sample that cannot be fitted says why, and none gives NaN") {
    using cause = std::pair<std::vector<double>, const char*>;
    for (const auto& [values, why] :
         {cause({}, "the sample is empty"), cause({0, 0, 0}, "all values are zero"),
          cause({4, 4}, "all values are the same"), cause({1, 2, std::nan("")}, "some values are not finite")}) {
      const fits found{sample(values)};
      for (const fit& each : found.all()) CHECK(each.no_fit == why);
      CHECK(found.by_likelihood() == "no fit");
      CHECK(found.by_standard_error() == "no fit");
    }
    CHECK_FALSE(autocorrelation::of({}));
    CHECK_FALSE(autocorrelation::of(std::vector<double>(30, 0.1)));

    pdes::random_stream random(1);
    const std::vector<double> awkward{0, 0, 1, 1, 2, 4e9, 4e9 + 1, 1e-300, 1e300, 0.5, 0.5 + 1e-16, -3};
    for (int trial = 0; trial < 3000; ++trial) {
      sample values;
      for (int left = 2 + random.below(3); left > 0; --left) values.add(random.pick(awkward));
      const fits found(values);
      for (const fit& each : found.all()) {
        REQUIRE(std::isfinite(each.log_likelihood));
        for (const parameter& one : each.parameters) REQUIRE(std::isfinite(one.value + one.standard_error.value_or(0)));
      }
    }
  }

  TEST_CASE("frequent senders stand out among a million") {
    pdes::detail::frequent_senders<> senders;
    pdes::random_stream random(1);
    for (int count = 0; count < 100'000; ++count) {
      senders.add(random.below(1'000'000));
      if (count % 50 == 0) senders.add(0);
      if (count % 100 == 0) senders.add(77);
    }
    const auto top = senders.top(2);
    CHECK(std::pair(top.at(0).lp, top.at(1).lp) == std::pair<std::uint64_t, std::uint64_t>(0, 77));
    CHECK((top[0].count > 1700 && top[0].count <= 2001));
  }
}

}  // namespace
}  // namespace statistics_test
