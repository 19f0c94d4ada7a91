#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <pdes/core/detail/allocation.hpp>
#include <pdes/queue/concept.hpp>
#include <pdes/queue/detail/copy_event.hpp>
#include <span>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Lists of events that lie by value in chunks of about 1 KiB. An append is one store, and a list is read in the
/// order it was written.
template <keyed_event Event>
class chunk_pool {
  static constexpr std::size_t capacity = std::max<std::size_t>(16, 1024 / sizeof(Event) - 1);

  struct alignas(cache_line) chunk {
    std::array<Event, capacity> events;
    chunk* next;
  };

 public:
  struct list {
    Event* cursor = nullptr;
    Event* limit = nullptr;
    chunk* first = nullptr;
    std::size_t chunks = 0;

    [[nodiscard]] bool empty() const { return first == nullptr; }
    [[nodiscard]] bool full() const { return cursor == limit; }
    [[nodiscard]] std::size_t size() const { return chunks * capacity - static_cast<std::size_t>(limit - cursor); }
  };

  void append(list& to, const Event& event) {
    if (to.full()) [[unlikely]]
      grow(to);
    Event* const room = to.cursor++;
    detail::prefetch(reinterpret_cast<const std::byte*>(room) + 2 * cache_line);
    copy_event(event, room);
  }

  static const Event& front(const list& of) { return of.first->events.front(); }

  void grow(list& to) {
    chunk* const added = spare_ != nullptr ? std::exchange(spare_, spare_->next) : fresh();
    added->next = nullptr;
    (to.empty() ? to.first : last_of(to)->next) = added;
    to.cursor = added->events.data();
    to.limit = to.cursor + capacity;
    ++to.chunks;
  }

  /// Passes each chunk's events to `read`.
  template <std::invocable<std::span<const Event>> Read>
  static void scan(const list& from, Read read) {
    for (const chunk* at = from.first; at != nullptr; at = at->next) {
      prefetch(at->next);
      read(events_of(at, from));
    }
  }

  /// As `scan`, and empties the list. Each chunk is free for reuse as soon as it is read.
  template <std::invocable<std::span<const Event>> Read>
  void drain(list& emptied, Read read) {
    const list from = std::exchange(emptied, {});
    for (chunk* at = from.first; at != nullptr;) {
      prefetch(at->next);
      read(events_of(at, from));
      spare_ = std::exchange(at, std::exchange(at->next, spare_));
    }
  }

  /// Keeps the order, and allocates nothing. Returns how many it has erased.
  /// `prepare` sees each chunk first.
  template <std::invocable<std::span<const Event>> Prepare, std::predicate<const Event&> Predicate>
  std::size_t erase_if(list& from, Prepare prepare, Predicate predicate) {
    list kept;
    chunk* unused = from.first;
    scan(from, [&](std::span<const Event> events) {
      prepare(events);
      for (const Event& event : events) {
        if (predicate(event)) continue;
        if (kept.full()) {
          kept = {unused->events.data(), unused->events.data() + capacity, from.first, kept.chunks + 1};
          unused = unused->next;
        }
        *kept.cursor++ = event;
      }
    });
    if (!kept.empty()) last_of(kept)->next = nullptr;
    while (unused != nullptr) spare_ = std::exchange(unused, std::exchange(unused->next, spare_));
    return std::exchange(from, kept).size() - kept.size();
  }

 private:
  static chunk* last_of(const list& of) { return reinterpret_cast<chunk*>(of.limit - capacity); }

  static std::span<const Event> events_of(const chunk* at, const list& of) {
    return {at->events.data(), at->next != nullptr ? at->events.data() + capacity : of.cursor};
  }

  static void prefetch(const chunk* at) {
    if (at == nullptr) return;
    for (std::size_t offset = sizeof(chunk); offset > 0; offset -= cache_line) {
      detail::prefetch(reinterpret_cast<const std::byte*>(at) + offset - cache_line);
    }
  }

  /// Slabs start small, for the many small queues of virtual workers, and end as huge pages.
  [[gnu::noinline]] chunk* fresh() {
    if (slabs_.empty() || used_ == slabs_.back().capacity()) {
      const std::size_t bytes = slabs_.size() < 6 ? std::size_t{4096} << slabs_.size() : huge_page;
      slabs_.emplace_back(std::max<std::size_t>(1, bytes / sizeof(chunk)));
      used_ = 0;
    }
    return &slabs_.back()[used_++];
  }

  chunk* spare_ = nullptr;
  std::vector<storage<chunk>> slabs_;
  std::size_t used_ = 0;
};

}  // namespace pdes::detail
