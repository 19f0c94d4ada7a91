#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <pdes/core/event.hpp>
#include <pdes/queue/concept.hpp>
#include <pdes/queue/detail/copy_event.hpp>
#include <span>

namespace pdes::detail {

/// Finds the bits in which the keys of some events differ.
class varying_bits {
 public:
  /// Begins anew. `any` is one of the events.
  void reset(const event_key& any) {
    std::memcpy(&first_, &any, sizeof any);
    varying_ = key_vector{};
  }

  /// It shows each event to `also`, which costs nothing while they come from memory.
  template <keyed_event Event, std::invocable<const Event&> Also>
  [[gnu::always_inline]] void add(std::span<const Event> events, Also also) {
    const key_vector first = first_;
    key_vector varying = varying_;
#pragma GCC unroll 4
    for (const Event& event : events) {
      varying |= *reinterpret_cast<const key_vector*>(&event) ^ first;
      also(event);
    }
    varying_ = varying;
  }

  std::uint64_t operator[](std::size_t word) const { return varying_[word]; }

 private:
  key_vector first_{}, varying_{};
};

/// The first few bits of a key that vary among some events. If one event's short key is less than another's, so is its
/// key.
class short_key {
 public:
  /// Some neighbouring bits of one word of the key, moved to their place in the short key.
  struct field {
    [[nodiscard, gnu::always_inline]] std::uint32_t of(const event_key& key) const {
      return static_cast<std::uint32_t>(std::rotr(key.*word, rotation)) & mask;
    }

    std::uint64_t event_key::* word = &event_key::stamp;
    int rotation = 0;
    std::uint32_t mask = 0;
  };

  /// The short key has at most so many `bits`, and its highest is the one below `top`.
  short_key(const varying_bits& varying, int bits, int top) : top_(top), left_(bits) {
    constexpr std::uint64_t low_half = 0xffff'ffff;
    add(&event_key::stamp, varying[0]);
    add(&event_key::place, varying[1] & ~low_half);
    add(&event_key::place, varying[1] & low_half);
    add(&event_key::origin, varying[2] & ~low_half);
    add(&event_key::origin, varying[2] & low_half);
    add(&event_key::tag, varying[3]);
  }

  [[nodiscard]] bool has_only_time() const { return count_ == 1 && fields_[0].word == &event_key::stamp; }
  [[nodiscard]] field first_field() const { return fields_[0]; }

  [[nodiscard, gnu::always_inline]] std::uint32_t of(const event_key& key) const {
    return fields_[0].of(key) | fields_[1].of(key) | fields_[2].of(key);
  }

 private:
  void add(std::uint64_t event_key::* word, std::uint64_t varying) {
    if (varying == 0 || left_ == 0 || count_ == fields_.size()) return;
    const int top = 64 - std::countl_zero(varying);
    const int width = std::min(top - std::countr_zero(varying), left_);
    fields_[count_++] = {word, top - top_, ((1U << width) - 1) << (top_ - width)};
    top_ -= width;
    left_ -= width;
  }

  std::array<field, 3> fields_;
  std::size_t count_ = 0;
  int top_, left_;
};

}  // namespace pdes::detail
