#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <bit>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <functional>
#include <pdes/core/random.hpp>
#include <random>
#include <set>
#include <vector>

namespace random_test {
namespace {

/// The Kolmogorov-Smirnov distance times sqrt(n). It passes 1.95 one time in a thousand.
double misfit(const std::function<double()>& draw, const std::function<double(double)>& cdf, int count = 40'000) {
  std::vector<double> sample(count);
  std::ranges::generate(sample, draw);
  std::ranges::sort(sample);
  double worst = 0;
  for (int at = 0; at < count; ++at) {
    if (at + 1 == count || sample[at + 1] != sample[at])
      worst = std::max(worst, std::abs(cdf(sample[at]) - (at + 1.0) / count));
  }
  return worst * std::sqrt(count);
}

double normal_cdf(double x) { return std::erfc(-x / std::numbers::sqrt2) / 2; }

TEST_SUITE("core") {
  TEST_CASE("the generator gives the reference implementation's output") {
    // What Blackman and Vigna's C code gives from the state {1, 2}, as the rand_xoshiro crate records it.
    pdes::detail::xoroshiro128 bits(1, 2);
    for (const std::uint64_t expected : {393217ULL, 669327710093319ULL, 1732421326133921491ULL, 11394790081659126983ULL,
                                         9555452776773192676ULL, 3586421180005889563ULL, 1691397964866707553ULL}) {
      CHECK(bits() == expected);
    }
  }

  TEST_CASE("streams of neighbouring seeds and LPs are distinct and uncorrelated") {
    std::set<std::uint64_t> firsts;
    for (std::uint64_t pair = 0; pair < 10'000; ++pair) firsts.insert(pdes::random_stream(pair / 100, pair % 100)());
    CHECK(firsts.size() == 10'000);

    std::uint64_t id = 999'900'000;
    const auto gap = [&] {
      const double mine = pdes::random_stream(0, id++).uniform();
      return std::abs(mine - pdes::random_stream(0, id++).uniform());
    };
    CHECK(misfit(gap, [](double x) { return 1 - (1 - x) * (1 - x); }) < 1.95);
  }

  TEST_CASE("continuous distributions fit their laws") {
    pdes::random_stream random(1);
    CHECK(misfit([&] { return random.uniform(2, 6); }, [](double x) { return (x - 2) / 4; }) < 1.95);
    CHECK(misfit([&] { return random.exponential(3); }, [](double x) { return 1 - std::exp(-x / 3); }, 400'000) < 1.95);
    CHECK(misfit([&] { return random.normal(1, 2); }, [](double x) { return normal_cdf((x - 1) / 2); }) < 1.95);
    CHECK(misfit([&] { return random.lognormal(1, 2); }, [](double x) { return normal_cdf((std::log(x) - 1) / 2); }) <
          1.95);
    CHECK(misfit([&] { return random.weibull(2, 3); }, [](double x) { return 1 - std::exp(-x * x / 9); }) < 1.95);
    CHECK(misfit([&] { return random.pareto(2, 3); }, [](double x) { return 1 - 9 / x / x; }) < 1.95);
    CHECK(misfit([&] { return random.gamma(2, 3); }, [](double x) { return 1 - std::exp(-x / 3) * (1 + x / 3); }) <
          1.95);
    CHECK(misfit([&] { return random.gamma(0.5, 1); }, [](double x) { return std::erf(std::sqrt(x)); }) < 1.95);
  }

  TEST_CASE("triangular, beta, Erlang and empirical draws fit their laws") {
    pdes::random_stream random(4);
    const auto triangle = [](double x) { return x < 2 ? (x - 1) * (x - 1) / 4 : 1 - (5 - x) * (5 - x) / 12; };
    CHECK(misfit([&] { return random.triangular(1, 2, 5); }, triangle) < 1.95);
    CHECK(misfit([&] { return random.triangular(0, 1, 1); }, [](double x) { return x * x; }) < 1.95);
    CHECK(random.triangular(3, 3, 3) == 3);
    const auto fits_beta = [&](double a, double b) {
      return misfit([&] { return random.beta(a, b); }, [=](double x) { return boost::math::ibeta(a, b, x); }, 8000) <
             1.95;
    };
    CHECK((fits_beta(2, 5) && fits_beta(0.5, 0.5) && fits_beta(0.05, 3) && fits_beta(300, 40)));
    double sum = 0;
    for (int draw = 0; draw < 40'000; ++draw) sum += random.beta(1e-5, 3e-5);
    CHECK(sum / 40'000 == doctest::Approx(0.25).epsilon(0.01));
    for (const int phases : {1, 3, 20}) {
      CHECK(misfit([&] { return random.erlang(phases, 6); },
                   [=](double x) { return boost::math::gamma_p(phases, x * phases / 6); }, 8000) < 1.95);
    }
    const pdes::empirical_table observed({10.0, 0.0, 1.0});
    CHECK(misfit([&] { return random.empirical(observed); },
                 [](double x) { return x < 1 ? x / 2 : 0.5 + (x - 1) / 18; }) < 1.95);
    const pdes::empirical_table table({2.0, 4.0}, {0.2, 1.0});
    CHECK(misfit([&] { return random.empirical(table); }, [](double x) { return 0.2 + 0.4 * (x - 2); }) < 1.95);
    CHECK(random.empirical(pdes::empirical_table(std::vector{7})) == 7);
  }

  TEST_CASE("weighted and Zipf draws fit their laws") {
    pdes::random_stream random(5);
    const std::vector weights{0, 1, 0, 6, 3, 0};
    const pdes::weight_table table(weights);
    const auto cdf = [](double x) {
      return std::array{-1.0, 0.1, -1.0, 0.7, 1.0, -1.0}.at(static_cast<std::size_t>(x));
    };
    CHECK(misfit([&] { return static_cast<double>(random.weighted(weights)); }, cdf) < 1.95);
    CHECK(misfit([&] { return static_cast<double>(random.weighted(table)); }, cdf) < 1.95);
    CHECK(table.index_at(0) == 1);
    CHECK(table.index_at(1) == 4);
    CHECK(random.weighted({0, 0.5}) == 1);
    for (const auto& [count, exponent] :
         {std::pair{10, 0.0}, {3, 1.0}, {1000, 1.0}, {1000, 1.000001}, {50, 0.7}, {20'000, 2.5}, {9, 100.0}}) {
      std::vector<double> sums{0};
      for (int rank = 1; rank <= count; ++rank) sums.push_back(sums.back() + std::pow(rank, -exponent));
      CHECK(misfit([&, n = count, s = exponent] { return static_cast<double>(random.zipf(n, s)); },
                   [&](double x) { return sums.at(static_cast<std::size_t>(x)) / sums.back(); }) < 1.95);
    }
    CHECK(misfit([&] { return static_cast<double>(random.zipf(1'000'000'000'000, 0.5)); },
                 [](double x) { return std::sqrt(x / 1e12); }) < 1.95);

    CHECK_THROWS_WITH(random.weighted({1, -1}), "a weighted choice has the weight -1; none may be negative or NaN");
    CHECK_THROWS_AS(pdes::weight_table(std::vector<double>()), pdes::error);
    CHECK_THROWS_AS(pdes::empirical_table({1.0, std::nan("")}), pdes::error);
    CHECK_THROWS_AS(pdes::empirical_table({1.0, 2.0}, {0.5, 0.9}), pdes::error);
    CHECK_THROWS_AS(random.triangular(1, 0, 2), pdes::error);
    CHECK_THROWS_AS(random.beta(0, 1), pdes::error);
    CHECK_THROWS_AS(random.erlang(0, 1), pdes::error);
    CHECK_THROWS_AS(random.zipf(0, 1), pdes::error);
  }

  TEST_CASE("the ziggurat's tail has its share") {
    pdes::random_stream random(2);
    int beyond = 0;
    for (int draw = 0; draw < 4'000'000; ++draw) beyond += random.exponential(1) > 8.5 ? 1 : 0;
    CHECK(beyond == doctest::Approx(4e6 * std::exp(-8.5)).epsilon(0.12));
  }

  TEST_CASE("discrete distributions fit their laws") {
    pdes::random_stream random(3);
    const auto fits = [](auto draw, auto cdf) {
      return misfit([&] { return static_cast<double>(draw()); }, cdf) < 1.95;
    };
    const auto summed = [](auto log_mass) {
      return [=](double x) {
        double sum = 0;
        for (int k = 0; k <= x; ++k) sum += std::exp(log_mass(k));
        return sum;
      };
    };
    const auto log_factorial = [](int n) { return std::lgamma(n + 1.0); };  // NOLINT(concurrency-mt-unsafe)
    CHECK(fits([&] { return random.below(7); }, [](double x) { return (x + 1) / 7; }));
    CHECK(fits([&] { return random.integer(-2, 2); }, [](double x) { return (x + 3) / 5; }));
    CHECK(fits([&] { return random.bernoulli(0.3); }, [](double x) { return x < 1 ? 0.7 : 1; }));
    CHECK(fits([&] { return random.geometric(0.2); }, [](double x) { return 1 - std::pow(0.8, x + 1); }));
    for (const int n : {5, 300}) {
      CHECK(fits([&] { return random.poisson(n); },
                 summed([=](int k) { return k * std::log(n) - n - log_factorial(k); })));
      CHECK(fits([&] { return random.binomial(n, 0.3); }, summed([=](int k) {
                   return log_factorial(n) - log_factorial(k) - log_factorial(n - k) + k * std::log(0.3) +
                          (n - k) * std::log(0.7);
                 })));
    }
    CHECK(random.geometric(1) == 0);
    CHECK(random.binomial(1000, 1) == 1000);
  }

  TEST_CASE("every distribution gives the same bits on every machine") {
    using stream = pdes::random_stream;
    const auto hash_of = [](auto draw) {
      stream random(7);
      std::uint64_t sum = 0;
      for (int count = 0; count < 20'000; ++count)
        sum = 31 * std::rotl(sum, 7) + std::bit_cast<std::uint64_t>(static_cast<double>(draw(random)));
      return pdes::detail::hexadecimal(sum);
    };
    CHECK(hash_of([](stream& random) { return random.exponential(1.7); }) == "dddf153b455ca6f2");
    CHECK(hash_of([](stream& random) { return random.normal(1.7, 0.3); }) == "08287546650321e4");
    CHECK(hash_of([](stream& random) { return random.gamma(1.7, 0.3); }) == "e9ee0dc6b46b86c9");
    CHECK(hash_of([](stream& random) { return random.poisson(85); }) == "0e3d3ed084c1de6e");
    CHECK(hash_of([](stream& random) { return random.binomial(100, 0.3); }) == "9488ad3988136569");
    CHECK(hash_of([](stream& random) { return random.geometric(0.3); }) == "91d2440386d46381");
    CHECK(hash_of([](stream& random) { return random.geometric(1e-15); }) == "ccf8519b715d2153");
    CHECK(hash_of([](stream& random) { return random.lognormal(1.7, 0.3); }) == "6dfb570d164f77f4");
    CHECK(hash_of([](stream& random) { return random.weibull(1.7, 0.3); }) == "dcd9f0b9b59e42f1");
    CHECK(hash_of([](stream& random) { return random.pareto(1.7, 0.3); }) == "5cd5f7fa971c1511");
    CHECK(hash_of([](stream& random) { return random.gamma(0.3, 1.7); }) == "f6298660cccf1adf");
  }

  TEST_CASE("a Weibull variate of shape 1 is exactly exponential") {
    pdes::random_stream random(5);
    pdes::random_stream same(5);
    for (int draw = 0; draw < 1000; ++draw) CHECK(random.weibull(1, 3) == same.exponential(3));
  }

  TEST_CASE("a stream serves <random>, and refuses impossible parameters") {
    static_assert(std::uniform_random_bit_generator<pdes::random_stream>);
    pdes::random_stream random(4);
    CHECK(misfit([&] { return std::normal_distribution<>()(random); }, normal_cdf) < 1.95);
    CHECK_THROWS_AS(random.pick(std::vector<int>()), pdes::error);
    CHECK_THROWS_AS(random.integer(1, 0), pdes::error);
    CHECK_THROWS_AS(random.poisson(std::nan("")), pdes::error);
    CHECK_THROWS_AS(random.gamma(0, 1), pdes::error);
  }
}

}  // namespace
}  // namespace random_test
