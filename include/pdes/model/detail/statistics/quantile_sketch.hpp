#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/model_statistics.hpp>
#include <string>
#include <vector>

namespace pdes::detail {

/// Counts samples by their sign, their exponent and the first `bits` of their mantissa. Cutting off the other bits
/// changes a sample by less than 2^-bits of itself, and so it does any quantile. Counts add up in any order, which
/// the summaries of a t-digest or a KLL sketch do not.
///
/// It takes 2^bits counts for each power of two between the least and the greatest magnitude.
template <deferred = void>
class quantile_sketch {
 public:
  void add(double sample, int bits) {
    const double magnitude = std::abs(sample);
    if (magnitude < std::numeric_limits<double>::min()) {
      ++zeros_;
    } else {
      ++*sides_[sample > 0 ? 1 : 0].counts_at(std::bit_cast<std::uint64_t>(magnitude) >> (52 - bits), 1);
    }
  }

  void merge(const quantile_sketch& other) {
    zeros_ += other.zeros_;
    for (std::size_t sign = 0; sign < sides_.size(); ++sign) {
      const side& more = other.sides_[sign];
      if (more.counts.empty()) continue;
      std::uint64_t* into = sides_[sign].counts_at(more.first, more.counts.size());
      for (const std::uint64_t count : more.counts) *into++ += count;
    }
  }

  /// Those that have samples, in order.
  [[nodiscard]] std::vector<statistic_summary::bucket> buckets(int bits) const {
    std::vector<statistic_summary::bucket> all;
    const auto append = [&all](double value, std::uint64_t count) {
      if (count > 0) all.push_back({value, count + (all.empty() ? 0 : all.back().rank)});
    };
    const auto magnitude = [bits](std::uint64_t index) { return std::bit_cast<double>(index << (52 - bits)); };
    const auto& [negative, positive] = sides_;
    for (std::size_t at = negative.counts.size(); at-- > 0;)
      append(-magnitude(negative.first + at), negative.counts[at]);
    append(0, zeros_);
    for (std::size_t at = 0; at < positive.counts.size(); ++at)
      append(magnitude(positive.first + at), positive.counts[at]);
    return all;
  }

  void write(std::string& bytes) const {
    bytes += bytes_of(zeros_);
    for (const side& each : sides_) append_array(bytes += bytes_of(each.first), each.counts);
  }

  static quantile_sketch read(byte_reader& bytes) {
    quantile_sketch found;
    found.zeros_ = bytes.take<std::uint64_t>();
    for (side& each : found.sides_) each = {bytes.take<std::uint64_t>(), take_array<std::uint64_t>(bytes)};
    return found;
  }

 private:
  struct side {
    std::uint64_t* counts_at(std::uint64_t index, std::size_t count) {
      if (index < first || index - first + count > counts.size()) [[unlikely]]
        widen(index, count);
      return counts.data() + (index - first);
    }

    /// It grows downwards by a quarter at least, so that falling samples do not move all counts each.
    [[gnu::noinline]] void widen(std::uint64_t index, std::size_t count) {
      if (counts.empty()) first = index;
      if (index < first) {
        const std::uint64_t added = std::max(first - index, std::min<std::uint64_t>(first, counts.size() / 4));
        counts.insert(counts.begin(), added, 0);
        first -= added;
      }
      counts.resize(std::max<std::size_t>(counts.size(), index - first + count));
    }

    std::uint64_t first = 0;
    std::vector<std::uint64_t> counts;
  };

  std::array<side, 2> sides_;  // The negative one first.
  std::uint64_t zeros_ = 0;    // With the subnormal samples.
};

}  // namespace pdes::detail
