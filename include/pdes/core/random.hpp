#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <iterator>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/random/portable_math.hpp>
#include <pdes/core/detail/random/power_law.hpp>
#include <pdes/core/detail/random/xoroshiro.hpp>
#include <pdes/core/detail/random/ziggurat.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/core/random_tables.hpp>

namespace pdes {

/// A range with a size and `[]`, from which `random_stream::pick` can choose.
template <class Range>
concept indexable = requires(Range& range) { range[std::size(range)]; };

/// A stream of random numbers, with the usual distributions.
///
/// Each LP has its own, as `sim.random()`, and its draws roll back with the event. The generator is xoroshiro128++. The
/// stream is also a uniform random bit generator for `<random>`, whose distributions differ between standard libraries.
/// Those here use IEEE arithmetic alone, so they give the same bits on every processor.
///
/// A function that says what its arguments must be throws `error` for any others. The rest do not check theirs.
class random_stream {
 public:
  using result_type = std::uint64_t;  ///< The type of a raw draw.

  /// Makes one of the streams of a seed. The LP with id `n` has stream `n` of the run's seed.
  constexpr explicit random_stream(std::uint64_t seed, std::uint64_t stream = 0)
      : bits_(detail::xoroshiro128::seeded(seed, stream)) {}

  /// The least raw draw, which is 0.
  static constexpr result_type min() { return detail::xoroshiro128::min(); }
  /// The greatest raw draw, which is 2^64 − 1.
  static constexpr result_type max() { return detail::xoroshiro128::max(); }
  /// A raw draw: 64 random bits.
  constexpr result_type operator()() { return bits_(); }

  /// A uniform number in [0, 1).
  double uniform() { return detail::unit_interval(bits_()); }
  /// A uniform number from `low` to `high`. Only rounding can give `high` itself.
  double uniform(double low, double high) { return low + (high - low) * uniform(); }

  /// A uniform integer in [0, count), without bias (Lemire 2019). `count` must be positive.
  template <std::integral Integer>
  Integer below(Integer count) {
    require(count > 0, "below() and pick() need at least one value to choose from");
    const auto range = static_cast<std::uint64_t>(count);
    auto product = detail::multiply_wide(bits_(), range);
    if (product.low < range) [[unlikely]] {
      while (product.low < (0 - range) % range) product = detail::multiply_wide(bits_(), range);
    }
    return static_cast<Integer>(product.high);
  }

  /// A uniform integer from `low` to `high`, both included. `low` must not be above `high`.
  std::int64_t integer(std::int64_t low, std::int64_t high) {
    require(low <= high, "integer() needs low <= high");
    const std::uint64_t count = static_cast<std::uint64_t>(high) - static_cast<std::uint64_t>(low) + 1;
    return static_cast<std::int64_t>(static_cast<std::uint64_t>(low) + (count == 0 ? bits_() : below(count)));
  }

  /// A copy of one element of `range`, each with the same chance. The range must not be empty.
  template <indexable Range>
  auto pick(const Range& range) {
    return range[below(std::size(range))];
  }

  /// True with this probability. It equals `uniform() < probability`, but a mispredicted branch on it costs less.
  bool bernoulli(double probability) {
    return static_cast<double>(static_cast<std::int64_t>(bits_() >> 11U)) < probability * 0x1p53;
  }

  /// An exponential variate with this mean, which is 1 over the rate.
  [[gnu::always_inline]] double exponential(double mean) { return mean * detail::unit_exponential(bits_); }

  /// A normal variate with this mean and standard deviation. It uses Marsaglia's polar method and drops the second
  /// variate, so the generator is the stream's only state.
  double normal(double mean, double deviation) {
    for (;;) {
      const double x = uniform(-1, 1);
      const double y = uniform(-1, 1);
      const double square = x * x + y * y;
      if (square > 0 && square < 1) return mean + deviation * x * std::sqrt(-2 * detail::portable_log(square) / square);
    }
  }

  /// A lognormal variate, whose logarithm has this mean and standard deviation.
  double lognormal(double mean, double deviation) { return detail::portable_exp(normal(mean, deviation)); }

  /// A Weibull variate. `shape` must be positive; at 1 the variate is exponential, with the mean `scale`.
  double weibull(double shape, double scale) {
    require(shape > 0, "weibull() needs a positive shape");
    return scale * detail::portable_pow(exponential(1), 1 / shape);
  }

  /// A Pareto variate, which is at least `minimum`. `shape` must be positive; the mean is finite only above 1.
  double pareto(double shape, double minimum) {
    require(shape > 0, "pareto() needs a positive shape");
    return minimum * detail::portable_exp(exponential(1 / shape));
  }

  /// A gamma variate with the mean `shape * scale` (Marsaglia and Tsang 2000). `shape` must be positive and finite.
  double gamma(double shape, double scale) {
    require(shape > 0 && std::isfinite(shape), "gamma() needs a positive, finite shape");
    if (shape < 1) {
      const double boosted = gamma(shape + 1, scale);
      return boosted * detail::portable_exp(-exponential(1 / shape));
    }
    const double d = shape - 1.0 / 3;
    for (;;) {
      const double x = normal(0, 1);
      const double root = 1 + x / std::sqrt(9 * d);
      const double v = root * root * root;
      if (root > 0 && -exponential(1) < x * x / 2 + d * (1 - v + detail::portable_log(v))) return scale * d * v;
    }
  }

  /// The number of failures before the first success, so it can be 0. `probability` is that of a success, and must be
  /// from 1e-16 to 1.
  std::int64_t geometric(double probability) {
    require(probability >= 1e-16 && probability <= 1, "geometric() needs a probability from 1e-16 to 1");
    return static_cast<std::int64_t>(exponential(1) / -detail::portable_log1p(-probability));
  }

  /// The number of successes in so many trials. `trials` must not be negative, and `probability` must be from 0 to 1.
  /// Large counts are halved through the beta-distributed median of the trials (Knuth, TAOCP 3.4.1).
  std::int64_t binomial(std::int64_t trials, double probability) {
    require(trials >= 0 && probability >= 0 && probability <= 1, "binomial() needs trials >= 0 and a probability");
    std::int64_t successes = 0;
    while (trials > 32) {
      const std::int64_t rank = 1 + trials / 2;
      const double lower = gamma(static_cast<double>(rank), 1);
      const double median = lower / (lower + gamma(static_cast<double>(trials - rank + 1), 1));
      const bool succeeded = median < probability;
      successes += succeeded ? rank : 0;
      trials = succeeded ? trials - rank : rank - 1;
      probability = succeeded ? (probability - median) / (1 - median) : probability / median;
    }
    for (; trials > 0; --trials) successes += bernoulli(probability) ? 1 : 0;
    return successes;
  }

  /// A Poisson count with this mean, which must be from 0 to 1e18. It counts the arrivals of a unit process, and takes
  /// many at once by their gamma-distributed sum.
  std::int64_t poisson(double mean) {
    require(mean >= 0 && mean <= 1e18, "poisson() needs a mean from 0 to 1e18");
    std::int64_t arrivals = 0;
    while (mean > 32) {
      const auto leap = static_cast<std::int64_t>(mean * 0.875);
      const double elapsed = gamma(static_cast<double>(leap), 1);
      if (elapsed >= mean) return arrivals + binomial(leap - 1, mean / elapsed);
      arrivals += leap;
      mean -= elapsed;
    }
    for (mean -= exponential(1); mean > 0; ++arrivals) mean -= exponential(1);
    return arrivals;
  }

  /// An index into `weights`, with a chance in proportion to its weight. No weight may be negative or NaN, and their
  /// sum must be positive and finite. It reads all weights; a `weight_table` is faster for many.
  template <detail::number_range Weights = std::initializer_list<double>>
  std::size_t weighted(const Weights& weights) {
    const double drawn = uniform() * detail::total_weight(weights);
    std::size_t chosen = 0;
    double before = 0;
    for (std::size_t index = 0; const auto weight : weights) {
      if (weight > 0 && before <= drawn) chosen = index;
      before += static_cast<double>(weight);
      ++index;
    }
    return chosen;
  }

  /// An index into the table's weights, with a chance in proportion to its weight, in logarithmic time.
  std::size_t weighted(const weight_table& weights) { return weights.index_at(uniform()); }
  /// A variate of the table's distribution, from its least value to its greatest.
  double empirical(const empirical_table& observed) { return observed.quantile(uniform()); }

  /// A triangular variate from `low` to `high`, whose density peaks at `mode`. The three must be finite, with
  /// `low <= mode <= high`.
  double triangular(double low, double mode, double high) {
    require(low <= mode && mode <= high && std::isfinite(high - low),
            "triangular() needs low <= mode <= high, all finite");
    const double share = uniform();
    const double width = high - low;
    if (share * width < mode - low) return low + std::sqrt(share * width) * std::sqrt(mode - low);
    return std::max(low, high - std::sqrt((1 - share) * width) * std::sqrt(high - mode));
  }

  /// A beta variate in [0, 1], with the mean `a / (a + b)`. Both shapes must be finite and at least 1e-300. Its two
  /// gamma variates are kept as logarithms, since for small shapes both may round to 0.
  double beta(double a, double b) {
    require(a >= 1e-300 && b >= 1e-300 && std::isfinite(a + b), "beta() needs two positive, finite shapes");
    const auto log_gamma = [this](double shape) {
      const double boosted = detail::portable_log(gamma(shape + 1, 1));
      return boosted - exponential(1 / shape);
    };
    const double first = log_gamma(a);
    return 1 / (1 + detail::portable_exp(log_gamma(b) - first));
  }

  /// The sum of so many exponential `phases`, with this `mean` in all. There must be at least one phase.
  double erlang(std::int64_t phases, double mean) {
    require(phases > 0, "erlang() needs at least one phase");
    const auto shape = static_cast<double>(phases);
    if (phases > 8) return gamma(shape, mean / shape);
    double sum = 0;
    for (; phases > 0; --phases) sum += exponential(mean / shape);
    return sum;
  }

  /// A rank k from 1 to `count`, with a chance in proportion to k^-exponent. `count` must be from 1 to 1e12, and
  /// `exponent` from 0 to 100. It needs no table (rejection-inversion, Hörmann and Derflinger 1996).
  std::int64_t zipf(std::int64_t count, double exponent) {
    require(count > 0 && count <= 1'000'000'000'000 && exponent >= 0 && exponent <= 100,
            "zipf() needs a count from 1 to 1e12 and an exponent from 0 to 100");
    const detail::power_law density(exponent);
    const auto last = static_cast<double>(count);
    const double low = density.integral(1.5) - 1;
    const double high = density.integral(last + 0.5);
    for (;;) {
      const double area = uniform(low, high);
      const double rank = std::min(last, std::max(1.0, std::floor(density.inverse_integral(area) + 0.5)));
      if (rank == 1 || density.accepts(rank, area)) return static_cast<std::int64_t>(rank);
    }
  }

  /// True if both streams are in the same state, and so will give the same draws.
  friend constexpr bool operator==(const random_stream&, const random_stream&) = default;

 private:
  [[noreturn]] PDES_COLD static void refuse(const char* rule) { throw error(detail::concat("random().", rule)); }

  static void require(bool holds, const char* rule) {
    if (!holds) [[unlikely]]
      refuse(rule);
  }

  detail::xoroshiro128 bits_;
};

}  // namespace pdes
