#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <pdes/core/detail/moments.hpp>
#include <pdes/core/random.hpp>
#include <span>
#include <vector>

namespace exact_sum_test {
namespace {

using pdes::detail::exact_sum;
using pdes::detail::moments;

TEST_SUITE("core") {
  TEST_CASE("an exact sum loses nothing, and rounds once") {
    constexpr double most = std::numeric_limits<double>::max();
    constexpr double least = std::numeric_limits<double>::denorm_min();
    exact_sum<> sum;
    for (const double each : {most, least, most, -most, -0.0, -most}) sum.add(each);
    CHECK(sum.value() == least);
    sum.add(1);
    sum.add(0x1p-53);
    CHECK(sum.value() == 1 + 0x1p-52);  // Only `least` puts it past the tie.
    sum.add(-least);
    CHECK(sum.value() == 1);

    pdes::random_stream random(1);
    for (int trial = 0; trial < 20'000; ++trial) {
      const auto draw = [&] { return std::ldexp(random.uniform(-1, 1), random.below(trial % 2 == 0 ? 3 : 400) - 200); };
      const double a = draw();
      const double b = draw();
      exact_sum<> own;
      own.add(a);
      REQUIRE(own.over(std::abs(b)) == a / std::abs(b));
      REQUIRE(own.times(b).value() == a * b);
      own.add_product(a, b);
      REQUIRE(own.value() == std::fma(a, b, a));
    }
  }

  TEST_CASE("moments have the same bits in any order and grouping") {
    pdes::random_stream random(2);
    for (const int range : {1, 40, 700, 2000}) {
      std::vector<double> samples(3000);
      for (double& each : samples)
        each = std::ldexp(std::floor(random.uniform(-3, 9)) * random.uniform(), random.below(range) - range * 11 / 20);
      moments<> singly;
      for (const double each : samples) singly.add(each);
      std::shuffle(samples.begin(), samples.end(), random);
      moments<> together;
      std::vector<double> scratch = samples;
      for (std::span<double> rest(scratch); !rest.empty();) {
        const std::size_t count = std::min(rest.size(), 1 + random.below(moments<>::most_at_once));
        moments<> part;
        part.add(rest.first(count));
        std::string bytes;
        part.write(bytes);
        pdes::detail::byte_reader stored(bytes);
        together.merge(moments<>::read(stored));
        rest = rest.subspan(count);
      }
      CHECK(together.count() == samples.size());
      CHECK(together.mean() == singly.mean());
      CHECK(together.variance() == singly.variance());
      CHECK(together.least() == std::ranges::min(samples));
      CHECK(together.greatest() == std::ranges::max(samples));
      exact_sum<> difference = together.sum().times(-1);
      difference.merge(singly.sum());
      CHECK(difference.value() == 0);
    }
  }

  TEST_CASE("a variance does not suffer from a large mean") {
    moments<> samples;
    for (const double each : {4.0, 7.0, 13.0, 16.0}) samples.add(1e15 + each);
    CHECK(samples.mean() == 1e15 + 10);
    CHECK(samples.variance() == 30);
    moments<> constant;
    std::vector same(512, std::nextafter(0.125, 0));
    constant.add(same);
    CHECK(constant.mean() == std::nextafter(0.125, 0));
    CHECK(constant.variance() == 0);
  }
}

}  // namespace
}  // namespace exact_sum_test
