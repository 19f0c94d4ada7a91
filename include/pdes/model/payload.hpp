#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstring>
#include <iterator>
#include <memory>
#include <new>
#include <pdes/core/limits.hpp>
#include <pdes/core/storage.hpp>
#include <pdes/model/events.hpp>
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

/// Puts a model's events into records and takes them out again. One serves one worker.
///
/// A small, plain event lies in its record. Any other lies in a box that the record points to. Only the worker that
/// holds the record touches the box, so its count of owners needs no atomic.
template <virtual_time Time, event_type... Events>
class payloads {
  template <event_type Event>
  static constexpr std::size_t width =
      empty_event<Event> ? 0 : sizeof(std::conditional_t<inline_event<Event>, Event, void*>);

 public:
  using types = type_list<Events...>;
  using record = event_record<Time, round_up(std::max({std::size_t{0}, width<Events>...}), alignof(event_key))>;
  static constexpr bool any_boxed = (!inline_event<Events> || ...);

  payloads() = default;
  payloads(const payloads&) = delete;
  payloads(payloads&&) = delete;
  payloads& operator=(const payloads&) = delete;
  payloads& operator=(payloads&&) = delete;
  ~payloads() { (free_spares<Events>(), ...); }

  template <event_type Event, class Source>
    requires std::constructible_from<Event, Source>
  void store(record& into, Source&& source) {
    if constexpr (!inline_event<Event>) {
      void* const room = obtain<Event>();
      try {
        const void* const made = new (room) box<Event>(std::forward<Source>(source));
        std::memcpy(into.payload.data(), static_cast<const void*>(&made), sizeof made);
      } catch (...) {
        recycle<Event>(room);
        throw;
      }
    } else if constexpr (!empty_event<Event>) {
      std::memcpy(into.payload.data(), std::addressof(source), sizeof(Event));
    }
  }

  template <event_type Event>
  static const Event& get(const record& from) {
    if constexpr (empty_event<Event>) {
      static constexpr Event the_only_value{};
      return the_only_value;
    } else if constexpr (inline_event<Event>) {
      return *std::launder(reinterpret_cast<const Event*>(from.payload.data()));
    } else {
      return box_of<Event>(from)->event;
    }
  }

  /// For the only owner of a record, who will not look at the event again.
  template <event_type Event>
  static Event take(const record& from) {
    if constexpr (inline_event<Event>) {
      return get<Event>(from);
    } else {
      return std::move(box_of<Event>(from)->event);
    }
  }

  /// Makes a second copy of `held` an owner too.
  static void retain(const record& held) {
    with_box(held, [](auto* boxed) { ++boxed->owners; });
  }

  /// Ends the ownership of one copy of a record.
  void release(const record& held) {
    with_box(held, [&]<event_type Event>(box<Event>* boxed) {
      if (--boxed->owners > 0) return;
      std::destroy_at(boxed);
      recycle<Event>(boxed);
    });
  }

 private:
  template <event_type Event>
  struct box {
    explicit box(const Event& source) : event(source) {}
    explicit box(Event&& source) : event(std::move(source)) {}

    Event event;
    std::size_t owners = 1;
  };

  struct spare {
    spare* next;
  };
  struct spare_list {
    spare* first = nullptr;
    std::size_t bytes = 0;
  };

  /// A worker that only receives must not hoard what its senders allocate.
  static constexpr std::size_t most_spare_bytes = std::size_t{1} << 18U;

  template <event_type Event>
  static box<Event>* box_of(const record& held) {
    void* boxed = nullptr;
    std::memcpy(static_cast<void*>(&boxed), held.payload.data(), sizeof boxed);
    return static_cast<box<Event>*>(boxed);
  }

  template <class Action>
  static void with_box([[maybe_unused]] const record& held, [[maybe_unused]] Action action) {
    if constexpr (any_boxed) {
      if (!held.is_ordinary()) return;
      const auto try_type = [&]<event_type Event>(std::type_identity<Event>) {
        if constexpr (!inline_event<Event>) {
          if (held.type() == index_of<types, Event>) action(box_of<Event>(held));
        }
      };
      (try_type(std::type_identity<Events>{}), ...);
    }
  }

  template <event_type Event>
  void* obtain() {
    spare_list& list = spares_[index_of<types, Event>];
    if (list.first == nullptr) return std::allocator<box<Event>>().allocate(1);
    list.bytes -= sizeof(box<Event>);
    return std::exchange(list.first, list.first->next);
  }

  template <event_type Event>
  void recycle(void* room) {
    spare_list& list = spares_[index_of<types, Event>];
    if (list.bytes + sizeof(box<Event>) > most_spare_bytes) return deallocate<Event>(room);
    list.bytes += sizeof(box<Event>);
    list.first = new (room) spare{list.first};
  }

  template <event_type Event>
  static void deallocate(void* room) {
    std::allocator<box<Event>>().deallocate(static_cast<box<Event>*>(room), 1);
  }

  template <event_type Event>
  void free_spares() {
    if constexpr (!inline_event<Event>) {
      while (spares_[index_of<types, Event>].first != nullptr) deallocate<Event>(obtain<Event>());
    }
  }

  [[no_unique_address]] member_if<any_boxed, std::array<spare_list, sizeof...(Events)>> spares_;
};

}  // namespace pdes::detail
