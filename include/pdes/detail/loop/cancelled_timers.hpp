#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/buffer.hpp>
#include <pdes/core/detail/hash.hpp>
#include <pdes/core/event.hpp>

namespace pdes::detail {

/// Finds, with no sorting, the timers of a queue that are cancelled for good. Any whose identity has a cancellation
/// that may be taken back, or an anti-event, is left to the queue's order.
class cancelled_timers {
 public:
  /// It has room for so many calls of `add`.
  explicit cancelled_timers(std::size_t tombstones) {
    const std::size_t room = std::bit_ceil(tombstones + tombstones / 2 + 1);
    std::fill_n(table_.refill(room), room, entry{});
  }

  /// For each tombstone that an LP has sent to itself.
  void add(const event_key& tombstone, bool is_for_good) {
    entry& found = find(tombstone);
    found = {tombstone.stamp, tombstone.origin, tombstone.when().depth, static_cast<std::uint8_t>(tombstone.count()),
             is_for_good && found.is != state::doubtful ? state::cancelled : state::doubtful};
  }

  /// Whether this event, which an LP has sent to itself, is such a timer, or its cancellation.
  [[nodiscard]] bool contains(const event_key& event) const { return find(event).is == state::cancelled; }

 private:
  enum class state : std::uint8_t { unused, cancelled, doubtful };

  struct entry {
    [[nodiscard]] bool names(const event_key& key) const {
      return origin == key.origin && low_count == static_cast<std::uint8_t>(key.count()) && stamp == key.stamp &&
             depth == key.when().depth;
    }

    std::uint64_t stamp = 0, origin = 0;
    std::uint32_t depth = 0;
    std::uint8_t low_count = 0;
    state is = state::unused;
  };

  [[nodiscard]] entry& find(const event_key& key) const {
    for (std::size_t at = mix(key.count() * golden_gamma + key.sender());; ++at) {
      entry& each = table_[at & (table_.size() - 1)];
      if (each.is == state::unused || each.names(key)) return each;
    }
  }

  buffer<entry> table_;
};

}  // namespace pdes::detail
