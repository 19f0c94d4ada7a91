#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/buffer.hpp>
#include <pdes/queue/concept.hpp>
#include <pdes/queue/detail/copy_event.hpp>
#include <pdes/queue/detail/index_sorter.hpp>
#include <pdes/queue/detail/short_key.hpp>
#include <span>

namespace pdes::detail {

/// Sorts events in linear time, whatever their keys.
///
/// It sorts their indices by a short key, which takes an eighth of the cache that the events would, and then copies
/// each event once. That leaves little for an insertion sort to do. Where it leaves much, that *crowd* is sorted in the
/// same way; each such pass settles at least four more bits of the key.
template <keyed_event Event>
class event_sorter {
 public:
  /// Begins with no events. Exactly so many must be added.
  void clear(std::size_t count) { end_ = unsorted_.refill(count); }

  /// At least one.
  void add(std::span<const Event> events) {
    if (end_ == unsorted_.begin()) varying_.reset(events.front());
    varying_.add(events, [to = end_](const Event& event) mutable { copy_event(event, to++); });
    end_ += events.size();
  }

  /// Writes all events in order.
  [[gnu::noinline]] void sort(Event* to) {
    sort_roughly(to);
    while (!crowds_.empty()) {
      const std::span<Event> crowd = crowds_.back();
      crowds_.pop_back();
      clear(crowd.size());
      add(crowd);
      sort_roughly(crowd.data());
    }
  }

 private:
  static constexpr std::size_t longest_insertion = 24, most_for_insertion = 12;

  /// Sorts all but the crowds, which it adds to `crowds_`.
  [[gnu::noinline]] void sort_roughly(Event* to) {
    const std::span<const Event> from(unsorted_.begin(), unsorted_.end());
    if (from.size() <= most_for_insertion) {
      for (Event* hole = to; const Event& event : from) insert(event, hole++, to);
      return;
    }
    const short_key key(varying_, index_sorter::key_bits(from.size()), index_sorter::item_bits);
    if (key.has_only_time()) {
      indices_.sort(from.size(), [&, time = key.first_field()](std::size_t at) { return time.of(from[at]); });
      copy_in_order(from, to, [](const Event& a, const Event& b) { return a.stamp < b.stamp; });
    } else {
      indices_.sort(from.size(), [&, key](std::size_t at) { return key.of(from[at]); });
      copy_in_order(from, to, [](const Event& a, const Event& b) { return is_less_without_branch(a, b); });
    }
  }

  /// `is_less` must be false for events that are out of order. It may be false for others too, which costs only time.
  template <std::predicate<const Event&, const Event&> Less>
  [[gnu::always_inline]] void copy_in_order(std::span<const Event> from, Event* to, Less is_less) {
    const index_sorter::order order = indices_.result();
    const std::size_t size = from.size();
    for (std::size_t at = 0; at < size; at = place_one(from, to, at)) {
      if (at == 0 || at % 2 != 0) continue;
      std::size_t pair = at / 2;
      const Event* last = to + at - 1;
      for (Event* into = to + at; pair < size / 2; ++pair, into += 2) {
        const Event& first = from[order.even(pair)];
        const Event& second = from[order.odd(pair)];
        if (!is_less(*last, first) || !is_less(first, second)) [[unlikely]]
          break;
        copy_event(first, into);
        copy_event(second, into + 1);
        last = &second;
      }
      if (at = 2 * pair; at == size) return;
    }
  }

  /// Inserts the event for this place among those before, or copies its whole crowd. Returns the next place.
  [[gnu::noinline]] std::size_t place_one(std::span<const Event> from, Event* to, std::size_t at) {
    const index_sorter::order order = indices_.result();
    const Event& event = from[order[at]];
    if (at <= longest_insertion || !is_less_without_branch(event, to[at - longest_insertion - 1])) [[likely]] {
      insert(event, to + at, to);
      return at + 1;
    }
    const auto [first, last] = indices_.slot_around(at);
    crowds_.push_back({to + first, to + last});
    for (; at != last; ++at) to[at] = from[order[at]];
    return last;
  }

  /// For keys that often tie in some words. No stamp is so great that the sum could overflow.
  [[gnu::always_inline]] static bool is_less_without_branch(const event_key& a, const event_key& b) {
    const auto join = [](std::uint64_t high, std::uint64_t low) { return __uint128_t{high} << 64U | low; };
    return join(a.stamp, a.place) < join(b.stamp, b.place) + (join(a.origin, a.tag) < join(b.origin, b.tag) ? 1 : 0);
  }

  [[gnu::always_inline]] static void insert(const Event& event, Event* hole, const Event* begin) {
    for (; hole != begin && event < hole[-1]; --hole) *hole = hole[-1];
    *hole = event;
  }

  buffer<Event> unsorted_;
  Event* end_ = nullptr;  // Of those that have been added.
  varying_bits varying_;
  index_sorter indices_;
  buffer<std::span<Event>> crowds_;
};

}  // namespace pdes::detail
