#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/buffer.hpp>
#include <pdes/queue/detail/compare_exchange.hpp>
#include <pdes/queue/detail/prefix_sum.hpp>
#include <utility>

namespace pdes::detail {

/// Sorts the numbers from 0 by a key each, nearly and with no branch that depends on the keys.
///
/// An *item* is a key above its index, in 30 bits. A stable counting sort deals the items into about as many *slots* by
/// their first bits. Then some rounds of odd-even transposition sort each slot that has few. For those, items lie in
/// two arrays by the parity of their place, and are biased so that they compare alike as floats, for which every
/// vector unit has a minimum.
class index_sorter {
 public:
  /// The index in each place.
  struct order {
    [[nodiscard]] std::size_t even(std::size_t pair) const { return std::bit_cast<std::uint32_t>(evens[pair]) & mask; }
    [[nodiscard]] std::size_t odd(std::size_t pair) const { return std::bit_cast<std::uint32_t>(odds[pair]) & mask; }
    std::size_t operator[](std::size_t place) const { return place % 2 == 0 ? even(place / 2) : odd(place / 2); }

    const float *evens, *odds;
    std::uint32_t mask;
  };

  static constexpr int item_bits = 30;

  static int key_bits(std::size_t count) { return item_bits - index_bits(count); }

  /// `key_of(index)` has `key_bits(count)` bits, the highest of an item.
  template <std::invocable<std::size_t> Key>
  [[gnu::always_inline]] void sort(const std::size_t count, Key key_of) {
    prepare(count);
    std::uint32_t* const items = unsorted_.begin();
    std::uint32_t* const counts = counts_.begin() + prefix_margin;
    const unsigned shift = shift_;
#pragma GCC unroll 2
    for (std::size_t index = 0; index < count; ++index) {
      const std::uint32_t item = key_of(index) | static_cast<std::uint32_t>(index);
      items[index] = item;
      ++counts[item >> shift];
    }
    finish();
  }

  [[nodiscard]] order result() const {
    return {sorted_.begin(), sorted_.begin() + half_, (1U << index_bits(unsorted_.size())) - 1};
  }

  /// The places of the slot that holds this one. Each key there is above those of earlier slots.
  [[nodiscard]] std::pair<std::size_t, std::size_t> slot_around(std::size_t place) const {
    const std::size_t slot = (std::bit_cast<std::uint32_t>(sorted_[place / 2 + place % 2 * half_]) - bias) >> shift_;
    return {slot == 0 ? 0 : ends_[slot - 1], ends_[slot]};
  }

 private:
  static constexpr std::uint32_t bias = 1U << 29U;

  static int index_bits(std::size_t count) { return static_cast<int>(std::bit_width(count - 1)); }
  [[nodiscard]] std::size_t slots() const { return std::size_t{1} << (item_bits - shift_); }

  [[gnu::noinline]] void prepare(std::size_t count) {
    shift_ = static_cast<unsigned>(item_bits - std::min(index_bits(count), key_bits(count)));
    half_ = round_up(count / 2 + 1, exchange_width) + exchange_width;
    unsorted_.refill(count);
    sorted_.refill(2 * half_);
    ends_.refill(slots() + prefix_margin);
    std::fill_n(counts_.refill(slots() + 2 * prefix_margin), slots() + 2 * prefix_margin, 0);
  }

  [[gnu::noinline]] void finish() {
    const std::size_t count = unsorted_.size();
    const std::size_t half = half_;
    const unsigned shift = shift_;
    std::uint32_t* const ends = ends_.begin();
    float* const evens = sorted_.begin();
    float* const odds = evens + half;
    exclusive_prefix_sum(counts_.begin() + prefix_margin, slots(), ends);
    constexpr float greatest = 0x1p127F;
    std::fill_n(evens + half - 2 * exchange_width, 2 * exchange_width, greatest);
    std::fill_n(odds + half - 2 * exchange_width, 2 * exchange_width, greatest);
#pragma GCC unroll 2
    for (const std::uint32_t item : unsorted_) {
      const std::size_t place = ends[item >> shift]++;
      evens[place / 2 + place % 2 * half] = std::bit_cast<float>(item + bias);
    }
    for (int round = 0; round < 2; ++round) {
      compare_exchange(evens, odds, count / 2);
      compare_exchange(odds, evens + 1, count / 2);
    }
  }

  buffer<std::uint32_t> unsorted_, counts_, ends_;
  buffer<float> sorted_;
  std::size_t half_ = 0;  // Where the odd places begin.
  unsigned shift_ = 0;    // From an item to its slot.
};

}  // namespace pdes::detail
