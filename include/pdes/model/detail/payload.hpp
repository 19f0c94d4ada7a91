#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <iterator>
#include <memory>
#include <pdes/core/detail/allocation.hpp>
#include <pdes/core/limits.hpp>
#include <pdes/model/detail/box_pool.hpp>
#include <pdes/model/events.hpp>
#include <span>
#include <tuple>
#include <type_traits>
#include <utility>

namespace pdes::detail {

template <class Event>
concept empty_event = std::is_empty_v<Event> && std::is_trivial_v<Event>;

template <class Event>
concept inline_event = std::is_trivially_copyable_v<Event> && sizeof(Event) <= limits::inline_event_bytes &&
                       alignof(Event) <= alignof(event_key);

/// The size of an event as far as the library can see it: the object, and the elements if it is a container.
template <event_type Event>
std::size_t visible_bytes(const Event& event) {
  if constexpr (!std::is_trivially_copyable_v<Event> && requires { sizeof(*std::begin(event)) * std::size(event); }) {
    return sizeof(Event) + sizeof(*std::begin(event)) * std::size(event);
  } else {
    return sizeof(Event);
  }
}

/// Puts a model's events into stored events and takes them out again. One serves one worker.
///
/// A small, plain event lies in its stored event. Any other lies in a box that the stored event points to; `box_pool`
/// says who owns those. Anti-events and cancellations point to none.
template <virtual_time Time, event_type... Events>
class payloads {
  template <event_type Event>
  static constexpr std::size_t width =
      empty_event<Event> ? 0 : sizeof(std::conditional_t<inline_event<Event>, Event, void*>);

 public:
  using types = type_list<Events...>;
  using stored = stored_event<Time, round_up(std::max({std::size_t{0}, width<Events>...}), alignof(event_key))>;
  static constexpr bool any_boxed = (!inline_event<Events> || ...);
  static constexpr bool any_owns_heap = (!std::is_trivially_copyable_v<Events> || ...);

  template <event_type Event, class Source>
    requires std::constructible_from<Event, Source>
  void store(stored& into, Source&& source) {
    if constexpr (!inline_event<Event>) {
      point(into, pool<Event>().make(std::forward<Source>(source)));
    } else if constexpr (!empty_event<Event>) {
      std::memcpy(into.payload.data(), std::addressof(source), sizeof(Event));
    }
  }

  template <event_type Event>
  static const Event& get(const stored& from) {
    if constexpr (empty_event<Event>) {
      static constexpr Event the_only_value{};
      return the_only_value;
    } else if constexpr (inline_event<Event>) {
      return *std::launder(reinterpret_cast<const Event*>(from.payload.data()));
    } else {
      return box_of<Event>(from)->event;
    }
  }

  /// For the only owner of a stored event, who may move the event out.
  template <event_type Event>
  static decltype(auto) take(const stored& from) {
    if constexpr (inline_event<Event>) {
      return get<Event>(from);
    } else {
      return std::move(box_of<Event>(from)->event);
    }
  }

  static void prefetch_box(const stored& held) {
    with_box(held, [](auto /*type*/, auto* boxed) {
      prefetch(boxed);
      prefetch(&boxed->position);
    });
  }

  /// Takes the first words of an event for pointers. In a vector or a string they are, and a wrong guess does no harm.
  static void prefetch_heap(const stored& held) {
    with_box(held, []<event_type Event>(std::type_identity<Event>, box<Event>* boxed) {
      if constexpr (!std::is_trivially_copyable_v<Event>) {
        const auto* const bytes = reinterpret_cast<const std::byte*>(std::addressof(boxed->event));
        for (std::size_t word = 0; word < std::min<std::size_t>(sizeof(Event) / sizeof(void*), 4); ++word) {
          const void* target = nullptr;
          std::memcpy(static_cast<void*>(&target), bytes + word * sizeof target, sizeof target);
          prefetch(target);
        }
      }
    });
  }

  /// Makes a second copy of `held` an owner too.
  static void retain(const stored& held) {
    with_box(held, []<event_type Event>(std::type_identity<Event>, box<Event>* boxed) { ++boxed->owners; });
  }

  /// Ends the ownership of one copy of a stored event.
  void release(const stored& held) noexcept {
    with_box(held,
             [&]<event_type Event>(std::type_identity<Event>, box<Event>* boxed) { pool<Event>().release(boxed); });
  }

  /// The stored event has been put in a packet, which owns its event from now on.
  void hand_over(const stored& held) noexcept {
    with_box(held,
             [&]<event_type Event>(std::type_identity<Event>, box<Event>* boxed) { pool<Event>().unlist(boxed); });
  }

  /// Takes over the events of a packet: all of them, or if it throws none.
  void take_over([[maybe_unused]] std::span<const stored> arrived) {
    if constexpr (any_boxed) {
      (reserve<Events>(arrived.size()), ...);
      for (const stored& each : arrived) {
        with_box(each,
                 [&]<event_type Event>(std::type_identity<Event>, box<Event>* boxed) { pool<Event>().list(boxed); });
      }
    }
  }

  // For the stored events of a packet.

  /// Clears a pointer that has come from another process.
  static void clear_loose(stored& stale) {
    with_box(stale, [&](auto /*type*/, auto* /*boxed*/) { point(stale, nullptr); });
  }

  template <event_type Event>
  static void store_loose(stored& into, Event& source) {
    if constexpr (!inline_event<Event>) {
      point(into, box_pool<Event>::make_loose(std::move(source)));
    } else if constexpr (!empty_event<Event>) {
      std::memcpy(into.payload.data(), std::addressof(source), sizeof(Event));
    }
  }

  static void destroy_loose(const stored& held) noexcept {
    with_box(held, [](auto /*type*/, auto* boxed) { delete boxed; });
  }

 private:
  template <event_type Event>
  using box = typename box_pool<Event>::box;

  template <event_type Event>
  box_pool<Event>& pool() {
    return std::get<index_of<types, Event>>(pools_);
  }

  template <event_type Event>
  void reserve([[maybe_unused]] std::size_t more) {
    if constexpr (!inline_event<Event>) pool<Event>().reserve(more);
  }

  static void point(stored& from, const void* boxed) {
    std::memcpy(from.payload.data(), static_cast<const void*>(&boxed), sizeof boxed);
  }

  template <event_type Event>
  static box<Event>* box_of(const stored& held) {
    void* boxed = nullptr;
    std::memcpy(static_cast<void*>(&boxed), held.payload.data(), sizeof boxed);
    return static_cast<box<Event>*>(boxed);
  }

  template <class Action>
  static void with_box([[maybe_unused]] const stored& held, [[maybe_unused]] Action action) {
    if constexpr (any_boxed) {
      if (!held.is_ordinary()) return;
      const auto try_type = [&]<event_type Event>(std::type_identity<Event> type) {
        if constexpr (!inline_event<Event>) {
          if (held.type() == index_of<types, Event>) action(type, box_of<Event>(held));
        }
      };
      (try_type(std::type_identity<Events>{}), ...);
    }
  }

  [[no_unique_address]] member_if<any_boxed, std::tuple<member_if<!inline_event<Events>, box_pool<Events>>...>> pools_;
};

}  // namespace pdes::detail
