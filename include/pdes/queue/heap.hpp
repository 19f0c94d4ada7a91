#pragma once

#include <cstddef>
#include <pdes/core/detail/buffer.hpp>
#include <pdes/queue/concept.hpp>
#include <span>
#include <string_view>

namespace pdes::detail {

template <keyed_event Event>
class dary_heap {
 public:
  [[nodiscard]] bool empty() const { return events_.empty(); }
  [[nodiscard]] std::size_t size() const { return events_.size(); }
  [[nodiscard]] const Event& top() const { return events_[0]; }

  [[nodiscard]] const Event* peek() const { return empty() ? nullptr : &top(); }

  /// In no particular order.
  [[nodiscard]] std::span<const Event> contents() const { return {events_.begin(), events_.end()}; }
  void clear() { events_.clear(); }

  void push(const Event& event) {
    events_.extend();
    sift_up(size() - 1, event);
  }

  /// The hole sinks to a leaf before the last event fills it, since that event nearly always belongs down there.
  void pop() {
    const Event last = events_.back();
    events_.pop_back();
    const std::size_t count = size();
    if (count == 0) return;
    std::size_t hole = 0;
    for (std::size_t first = 1; first < count; first = arity * hole + 1) {
      const std::size_t child = first + arity <= count ? least_of_four(first) : least_of_rest(first, count);
      events_[hole] = events_[child];
      hole = child;
    }
    sift_up(hole, last);
  }

 private:
  static constexpr std::size_t arity = 4;

  /// Which is less is a coin toss, so only a tie may branch.
  [[nodiscard]] std::size_t least_of_two(std::size_t a, std::size_t b) const {
    if (events_[a].stamp == events_[b].stamp) [[unlikely]]
      return events_[b] < events_[a] ? b : a;
    return a + (b - a) * static_cast<std::size_t>(events_[b].stamp < events_[a].stamp);
  }

  [[nodiscard]] std::size_t least_of_four(std::size_t first) const {
    return least_of_two(least_of_two(first, first + 1), least_of_two(first + 2, first + 3));
  }

  [[nodiscard]] std::size_t least_of_rest(std::size_t first, std::size_t end) const {
    std::size_t least = first;
    while (++first < end) least = least_of_two(least, first);
    return least;
  }

  void sift_up(std::size_t hole, const Event& event) {
    for (; hole > 0 && event < events_[(hole - 1) / arity]; hole = (hole - 1) / arity) {
      events_[hole] = events_[(hole - 1) / arity];
    }
    events_[hole] = event;
  }

  buffer<Event> events_;
};

}  // namespace pdes::detail

namespace pdes::queue {

/// A queue that is a 4-ary heap. An event always costs O(log n), and it takes the least memory of the queues.
struct heap {
  using kind = queue::kind;
  static constexpr std::string_view name = "heap";

  /// The container of one worker's events, which meets `pending_set`.
  template <detail::keyed_event Event>
  using type = detail::dary_heap<Event>;
};

}  // namespace pdes::queue
