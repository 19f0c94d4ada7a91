#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <pdes/queue/concept.hpp>
#include <pdes/queue/detail/chunk_pool.hpp>
#include <pdes/queue/detail/short_key.hpp>
#include <span>
#include <utility>
#include <vector>

namespace pdes::detail {

/// What is left of an open bucket that is too large to sort at once, as when millions of events tie.
///
/// Sorting needs two more copies of its events. So such a bucket is divided by key into *parts*, which stay in the
/// pool's chunks and take no more room than before, and only the first part is sorted.
template <keyed_event Event>
class split_bucket {
  using list = typename chunk_pool<Event>::list;

 public:
  /// The most events that are sorted together.
  static constexpr std::size_t largest_part = 16384;

  [[nodiscard]] bool empty() const { return parts_.empty(); }
  [[nodiscard]] std::size_t size() const { return size_; }

  /// Whether an event of this bucket belongs to one of the parts, and not before them all.
  [[nodiscard]] bool covers(const Event& event) const { return !empty() && !(event < parts_.back().least); }

  /// Returns about the work that it will take, in moves of an event.
  std::size_t push(chunk_pool<Event>& pool, const Event& covered) {
    const auto is_later = [&](const part& each) { return covered < each.least; };
    pool.append(std::partition_point(parts_.begin(), parts_.end(), is_later)->events, covered);
    ++size_;
    return 16;
  }

  /// Adds events that precede all others here.
  [[gnu::noinline]] void push_front(const list& events) {
    event_key least = event_key::first_of(moment::last());
    for_each(events, [&](const Event& event) { least = std::min<event_key>(least, event); });
    parts_.push_back({least, events});
    size_ += events.size();
  }

  /// Takes a whole bucket while it is empty, and gives the earliest events as `take_first` does.
  list open(chunk_pool<Event>& pool, const list& events) {
    parts_.push_back({{}, events});
    size_ = events.size();
    return take_first(pool);
  }

  /// Removes the earliest events: at most `largest_part`, unless their keys are all the same.
  [[gnu::noinline]] list take_first(chunk_pool<Event>& pool) {
    while (parts_.back().events.size() > largest_part && divide_first(pool)) {
    }
    const list first = parts_.back().events;
    parts_.pop_back();
    size_ -= first.size();
    return first;
  }

  /// Removes every event.
  void take_all(std::vector<list>& into) {
    for (const part& each : parts_) into.push_back(each.events);
    parts_.clear();
    size_ = 0;
  }

 private:
  static constexpr std::uint64_t most_slots = 64;
  static constexpr std::array words{&event_key::stamp, &event_key::place, &event_key::origin, &event_key::tag};

  struct part {
    event_key least;  // No greater than any of its events, and greater than those of the earlier parts.
    list events;
  };

  template <std::invocable<const Event&> Action>
  static void for_each(const list& events, Action action) {
    chunk_pool<Event>::scan(events, [&](std::span<const Event> chunk) {
      for (const Event& event : chunk) action(event);
    });
  }

  /// Divides by the first bits of the first word of the key that varies. False if none does.
  bool divide_first(chunk_pool<Event>& pool) {
    list whole = parts_.back().events;
    const event_key any = chunk_pool<Event>::front(whole);
    varying_bits varying;
    varying.reset(any);
    chunk_pool<Event>::scan(whole, [&](std::span<const Event> chunk) { varying.add(chunk, [](const Event&) {}); });
    event_key bound{};
    for (std::size_t at = 0; at < words.size(); ++at) {
      const auto word = words[at];
      bound.*word = any.*word;
      if (varying[at] == 0) continue;

      const auto shift = static_cast<unsigned>(std::bit_width(varying[at] / most_slots));
      std::array<list, most_slots> slots{};
      pool.drain(whole, [&](std::span<const Event> chunk) {
        for (const Event& event : chunk) pool.append(slots[(event.*word >> shift) % most_slots], event);
      });
      parts_.pop_back();
      for (std::uint64_t slot = most_slots; slot-- > 0;) {
        bound.*word = ((any.*word >> shift) / most_slots * most_slots + slot) << shift;
        if (!slots[slot].empty()) parts_.push_back({bound, slots[slot]});
      }
      return true;
    }
    return false;
  }

  std::vector<part> parts_;  // The latest first. None is empty.
  std::size_t size_ = 0;
};

}  // namespace pdes::detail
