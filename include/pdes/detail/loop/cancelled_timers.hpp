#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/allocation.hpp>
#include <pdes/core/detail/buffer.hpp>
#include <pdes/core/detail/hash.hpp>
#include <pdes/core/event.hpp>
#include <utility>

namespace pdes::detail {

/// Finds, with no sorting, the timers of a queue that are cancelled for good. Any whose identity has a cancellation
/// that may be taken back, or an anti-event, is left to the queue's order.
///
/// The tombstones lie in the order in which they came, chained by their hashes. Only the heads of the chains are
/// scattered, and those are small enough to stay in the cache.
class cancelled_timers {
 public:
  static constexpr std::size_t most = (std::size_t{1} << 31U) - 1;

  /// Empties it, and makes room for so many calls of `add`, which must be at most `most`.
  void reset(std::size_t tombstones) {
    const std::size_t room = std::bit_ceil(2 * tombstones + 2);
    shift_ = 64 - static_cast<unsigned>(std::countr_zero(room));
    std::fill_n(heads_.refill(room), room, 0);
    entries_.clear();
    entries_.reserve(tombstones + 1);
    entries_.push_back({});  // 0 ends a chain.
  }

  void prefetch_head(const event_key& key) const { prefetch(&head_of(key)); }
  void prefetch_chain(const event_key& key) const { prefetch(&entries_[head_of(key)]); }

  /// For each tombstone that an LP has sent to itself.
  void add(const event_key& tombstone, bool is_for_good) {
    const auto next = std::exchange(head_of(tombstone), static_cast<std::uint32_t>(entries_.size()));
    entries_.push_back({tombstone.stamp, tombstone.origin, rest_of(tombstone), 2 * next + (is_for_good ? 1 : 0)});
  }

  /// Whether this event, which an LP has sent to itself, is such a timer or its cancellation.
  [[nodiscard]] bool contains(const event_key& event) const {
    bool found = false;
    for (std::uint32_t at = head_of(event); at != 0; at = entries_[at].link / 2) {
      const entry& each = entries_[at];
      if (each.stamp != event.stamp || each.origin != event.origin || each.rest != rest_of(event)) continue;
      if (each.link % 2 == 0) return false;
      found = true;
    }
    return found;
  }

 private:
  struct entry {
    std::uint64_t stamp, origin;
    std::uint32_t rest;
    std::uint32_t link;  // Twice the number of the next in its chain, plus 1 if it is for good.
  };

  /// The depth, which has 24 bits, and the low bits of the count.
  static std::uint32_t rest_of(const event_key& key) {
    return key.when().depth << 8U | static_cast<std::uint32_t>(key.tag >> 56U);
  }

  [[nodiscard]] std::uint32_t& head_of(const event_key& key) const {
    return heads_[((key.stamp ^ key.origin * golden_gamma) + (key.tag >> 56U)) * golden_gamma >> shift_];
  }

  buffer<std::uint32_t> heads_;
  buffer<entry> entries_;
  unsigned shift_ = 0;
};

}  // namespace pdes::detail
