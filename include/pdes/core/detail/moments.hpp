#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <pdes/core/detail/exact_sum.hpp>
#include <pdes/core/detail/vector_sums.hpp>
#include <pdes/core/time.hpp>
#include <span>
#include <string>

namespace pdes::detail {

inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

/// The count, sum, sum of squares and extremes of some finite samples. All are exact, so no bit of what it gives
/// depends on their order or grouping. What is undefined for so few samples is NaN.
template <deferred Deferred = void>
class moments {
 public:
  static constexpr std::size_t most_at_once = 512;

  [[gnu::noinline]] void add(double sample) {
    ++count_;
    least_ = std::min(least_, sample);
    greatest_ = std::max(greatest_, sample);
    sum_.add(sample);
    squares_.add_product(sample, sample);
  }

  /// It uses `samples` as scratch space.
  void add(std::span<double> samples) {
#ifdef PDES_DETAIL_VECTOR_SUMS
    using sums = vector_sums<Deferred>;
    static_assert(most_at_once <= sums::most_samples);
    while (samples.size() >= 16) {
      for (; samples.size() % sums::width != 0; samples = samples.subspan(1)) add(samples.front());
      const auto [low, high] = sums::extremes(samples);
      const double largest = low == 0 && high == 0 ? 1 : std::max(-low, high);
      if (!sums::takes(largest)) break;
      const sums found(samples, largest);
      count_ += samples.size() - found.left_out;
      least_ = std::min(least_, low);
      greatest_ = std::max(greatest_, high);
      for (const double term : found.sum) sum_.add(term);
      for (const double term : found.squares) squares_.add(term);
      samples = samples.first(found.left_out);
    }
#endif
    for (const double each : samples) add(each);
  }

  void merge(const moments& other) {
    count_ += other.count_;
    least_ = std::min(least_, other.least_);
    greatest_ = std::max(greatest_, other.greatest_);
    sum_.merge(other.sum_);
    squares_.merge(other.squares_);
  }

  [[nodiscard]] std::uint64_t count() const { return count_; }
  [[nodiscard]] const exact_sum<>& sum() const { return sum_; }
  [[nodiscard]] double mean() const { return count_ > 0 ? sum_.over(static_cast<double>(count_)) : not_a_number; }

  // Adding 0 turns -0 into 0, since either may have come first.
  [[nodiscard]] double least() const { return count_ > 0 ? least_ + 0.0 : not_a_number; }
  [[nodiscard]] double greatest() const { return count_ > 0 ? greatest_ + 0.0 : not_a_number; }

  /// Over one less than the count.
  [[nodiscard]] double variance() const {
    if (count_ < 2) return not_a_number;
    const auto count = static_cast<double>(count_);
    exact_sum<> spread = squares_.times(count);
    spread.merge(sum_.times(sum_).times(-1));
    return spread.over(count * (count - 1));
  }

  void write(std::string& bytes) const {
    bytes.append(bytes_of(count_)).append(bytes_of(least_)).append(bytes_of(greatest_));
    sum_.write(bytes);
    squares_.write(bytes);
  }

  static moments read(byte_reader& bytes) {
    moments found;
    found.count_ = bytes.take<std::uint64_t>();
    found.least_ = bytes.take<double>();
    found.greatest_ = bytes.take<double>();
    found.sum_ = exact_sum<>::read(bytes);
    found.squares_ = exact_sum<>::read(bytes);
    return found;
  }

 private:
  std::uint64_t count_ = 0;
  double least_ = never<double>, greatest_ = -never<double>;
  exact_sum<> sum_, squares_;
};

}  // namespace pdes::detail
