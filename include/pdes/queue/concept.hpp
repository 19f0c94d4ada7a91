#pragma once

#include <concepts>
#include <cstddef>
#include <pdes/core/event.hpp>
#include <pdes/core/policy.hpp>

namespace pdes::queue {

struct kind {};

/// A priority queue of one worker's events, with the least on top. It is never asked to erase one, and must take events
/// that are earlier than one that it has given out. `pop` always follows a look at the top.
///
/// Three optional members, all `const`, make it faster:
///
///     const Event* peek()           the top, or null if that takes work; `pop` may follow. Pushes are then deferred.
///     const Event* upcoming()       an event that will come soon, or null. Its LP is prefetched.
///     void expect(span of Event)    most of these will be pushed shortly
template <class Queue, class Event>
concept pending_set =
    std::default_initializable<Queue> && std::movable<Queue> && requires(Queue& queue, const Event& event) {
      queue.push(event);
      { queue.top() } -> std::same_as<const Event&>;
      queue.pop();
      { queue.empty() } -> std::same_as<bool>;
      { queue.size() } -> std::convertible_to<std::size_t>;
    };

/// A queue policy, which names a `pending_set` as `template <pdes::queued_event Event> using type = ...;`.
template <class Policy>
concept policy =
    policy_of_kind<Policy, kind> &&
    pending_set<typename Policy::template type<detail::stored_event<double, 0>>, detail::stored_event<double, 0>>;

}  // namespace pdes::queue

namespace pdes::detail {

/// Only the library's bucket queue has members with the tags below. This is false for a queue that derives from it,
/// whose own members may not be bypassed.
template <class Queue>
inline constexpr bool is_bucket_queue = false;

/// Marks the members by which one of the library's own queues is rebuilt without a second copy of its events.
struct in_place_tag {};

/// Marks the members by which one of the library's own queues takes and gives many events at a time.
struct bulk_tag {};

/// Events at the front of a queue, which lie in order in one array.
template <class Event>
struct queue_front {
  const Event* first;        // The top.
  std::size_t size = 1;      // So many come before all others.
  std::size_t readable = 1;  // So many lie there, for prefetching. Others may come between those past `size`.
};

template <class Event>
concept keyed_event = queued_event<Event> && std::derived_from<Event, event_key>;

}  // namespace pdes::detail
