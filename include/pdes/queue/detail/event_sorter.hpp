#pragma once

#include <algorithm>
#include <array>
#include <bit>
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
  /// Begins with no events, and with room for so many.
  void clear(std::size_t count) { end_ = unsorted_.refill(count); }

  /// At least one.
  void add(std::span<const Event> events) {
    if (end_ == unsorted_.begin()) varying_.reset(events.front());
    end_ = varying_.add(events, end_);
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
    const std::span<const Event> from(unsorted_.begin(), end_);
    if (from.size() <= most_for_insertion) {
      for (Event* hole = to; const Event& event : from) insert(event, hole++, to);
      return;
    }
    const short_key key(varying_, index_sorter::key_bits(from.size()));
    if (key.has_one_field()) {
      indices_.sort(from.size(), [&, first = key.first_field()](std::size_t at) { return first.of(from[at]); });
    } else {
      indices_.sort(from.size(), [&, key](std::size_t at) { return key.of(from[at]); });
    }
    copy_in_order(from, to);
  }

  void copy_in_order(std::span<const Event> from, Event* to) {
    const index_sorter::order order = indices_.result();
    const std::size_t size = from.size();
    std::uint64_t latest = 0;
    for (std::size_t at = 0; at < size;) {
      if (at % 2 == 0) {
        std::size_t pair = at / 2;
        for (Event* into = to + at; pair < size / 2; ++pair, into += 2) {
          const Event& first = from[order.even(pair)];
          const Event& second = from[order.odd(pair)];
          if (first.stamp <= latest || second.stamp <= first.stamp) [[unlikely]]
            break;
          latest = second.stamp;
          copy_event(first, into);
          copy_event(second, into + 1);
        }
        if (at = 2 * pair; at == size) break;
      }
      const Event& event = from[order[at]];
      if (at > longest_insertion && event < to[at - longest_insertion - 1]) [[unlikely]] {
        const auto [first, last] = indices_.slot_around(at);
        crowds_.push_back({to + first, to + last});
        for (; at != last; ++at) to[at] = from[order[at]];
        latest = 0;
      } else {
        insert(event, to + at, to);
        latest = to[at++].stamp;
      }
    }
  }

  [[gnu::always_inline]] static void insert(const Event& event, Event* hole, const Event* begin) {
    for (; hole != begin && event < hole[-1]; --hole) *hole = hole[-1];
    *hole = event;
  }

  buffer<Event> unsorted_;
  Event* end_ = nullptr;
  varying_bits varying_;
  index_sorter indices_;
  buffer<std::span<Event>> crowds_;
};

}  // namespace pdes::detail
