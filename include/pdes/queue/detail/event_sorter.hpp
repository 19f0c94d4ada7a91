#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/buffer.hpp>
#include <pdes/queue/concept.hpp>
#include <pdes/queue/detail/prefix_sum.hpp>
#include <span>

namespace pdes::detail {

/// Sorts events in linear time, whatever their keys.
///
/// A stable counting sort on the first word of the key that varies leaves little for an insertion sort to do. Where
/// it leaves much, that slot is sorted in the same way; each such pass settles at least five more bits of the key.
template <keyed_event Event>
class event_sorter {
 public:
  /// Sorts `from` into `to`, and leaves anything in `from`.
  [[gnu::noinline]] void sort(std::span<Event> from, Event* to) {
    sort_roughly(from, to);
    while (!crowds_.empty()) {
      const std::span<Event> crowd = crowds_.back();
      crowds_.pop_back();
      std::copy_n(crowd.data(), crowd.size(), from.data());
      sort_roughly(from.first(crowd.size()), crowd.data());
    }
  }

 private:
  static constexpr std::ptrdiff_t longest_insertion = 24;

  /// Divides the values of one word of the key into slots.
  struct slotting {
    std::uint64_t event_key::* word;
    std::uint64_t least;
    unsigned shift;

    std::size_t operator()(const Event& event) const { return (event.*word - least) >> shift; }
  };

  /// Sorts all but the crowded slots, which it adds to `crowds_`.
  [[gnu::noinline]] void sort_roughly(std::span<const Event> from, Event* to) {
    const slotting slot_of = from.size() > 8 ? distribute(from, to) : copy(from, to);
    Event* const end = to + from.size();
    for (Event* next = to + 1; next < end; ++next) {
      if (!(*next < next[-1])) [[likely]]
        continue;
      if (next - to > longest_insertion && *next < next[-longest_insertion - 1]) [[unlikely]] {
        const std::size_t slot = slot_of(*next);
        crowds_.push_back({to + (slot == 0 ? 0 : ends_[slot - 1]), to + ends_[slot]});
        next = to + ends_[slot] - 1;
      } else {
        insert(next, to);
      }
    }
  }

  static void insert(Event* hole, const Event* begin) {
    const Event moving = *hole;
    do {
      *hole = hole[-1];
      --hole;
    } while (hole != begin && moving < hole[-1]);
    *hole = moving;
  }

  static slotting copy(std::span<const Event> from, Event* to) {
    std::copy_n(from.data(), from.size(), to);
    return {&event_key::stamp, 0, 0};
  }

  slotting distribute(std::span<const Event> from, Event* to) {
    for (const auto word : {&event_key::stamp, &event_key::place, &event_key::origin, &event_key::tag}) {
      std::uint64_t least = from[0].*word;
      std::uint64_t most = least;
      for (const Event& event : from) {
        least = std::min(least, event.*word);
        most = std::max(most, event.*word);
      }
      if (least == most) continue;
      const std::uint64_t most_slots = std::min<std::uint64_t>(4 * from.size(), 1U << 15U);
      const slotting slot_of{word, least, static_cast<unsigned>(std::bit_width((most - least) / most_slots))};
      scatter(from, to, slot_of, ((most - least) >> slot_of.shift) + 1);
      return slot_of;
    }
    return copy(from, to);
  }

  void scatter(std::span<const Event> from, Event* to, const slotting slot_of, std::size_t slots) {
    std::uint32_t* const counts = counts_.refill(slots + 2 * prefix_margin) + prefix_margin;
    std::uint32_t* const ends = ends_.refill(slots + prefix_margin);
    std::fill(counts_.begin(), counts_.end(), 0);
    for (const Event& event : from) ++counts[slot_of(event)];
    exclusive_prefix_sum(counts, slots, ends);
    for (const Event& event : from) to[ends[slot_of(event)]++] = event;
  }

  buffer<std::uint32_t> counts_, ends_;
  buffer<std::span<Event>> crowds_;
};

}  // namespace pdes::detail
