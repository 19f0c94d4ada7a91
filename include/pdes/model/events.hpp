#pragma once

#include <concepts>
#include <cstddef>
#include <iterator>
#include <pdes/core/detail/type_list.hpp>
#include <pdes/core/event.hpp>
#include <pdes/model/task.hpp>
#include <span>
#include <type_traits>
#include <utility>

namespace pdes {

template <class Event>
concept event_type = std::is_object_v<Event> && std::same_as<Event, std::decay_t<Event>> && std::destructible<Event>;

/// `using events = pdes::events<A, B>;` says that an LP handles these types, one event at a time.
template <event_type... Events>
struct events {
  using types = detail::type_list<Events...>;
};

namespace detail {

struct batch_item {
  const void* event;
  lp_id sender;
  std::size_t type;  // Among the LP's event types.
};

template <class Visitor, class Event>
concept event_visitor = std::invocable<Visitor&, const Event&> || std::invocable<Visitor&, const Event&, lp_id>;

}  // namespace detail

/// `using events = pdes::batch<A, B>;` says that an LP takes its simultaneous events together (Rao, section 3).
/// Its `handle`, `undo` and `commit` then get this view of them, ordered by sender and then as sent.
template <event_type... Events>
class batch {
 public:
  using types = detail::type_list<Events...>;

  explicit batch(std::span<const detail::batch_item> items) : items_(items) {}

  [[nodiscard]] std::size_t size() const { return items_.size(); }

  /// Calls `visitor(event)` or `visitor(event, sender)` for each event.
  template <class Visitor>
    requires(detail::event_visitor<Visitor, Events> && ...)
  void for_each(Visitor visitor) const {
    for (const detail::batch_item& item : items_) (visit_if<Events>(item, visitor), ...);
  }

 private:
  template <event_type Event, detail::event_visitor<Event> Visitor>
  static void visit_if(const detail::batch_item& item, Visitor& visitor) {
    if (item.type != detail::index_of<types, Event>) return;
    const Event& event = *static_cast<const Event*>(item.event);
    if constexpr (std::invocable<Visitor&, const Event&, lp_id>) {
      visitor(event, item.sender);
    } else {
      visitor(event);
    }
  }

  std::span<const detail::batch_item> items_;
};

namespace detail {

template <class T>
inline constexpr bool is_batch = false;
template <class... Events>
inline constexpr bool is_batch<batch<Events...>> = true;

}  // namespace detail

/// A type that lists its events. Its handlers are checked when a simulation is built, against the model's context.
template <class LP>
concept logical_process = std::is_class_v<LP> && requires { typename LP::events::types; };

template <class LP>
concept batched = logical_process<LP> && detail::is_batch<typename LP::events>;

namespace detail {

/// Ends the wait of a process.
struct wake_up {};

struct any_argument {
  template <class T>
  operator T&() const;  // NOLINT(google-explicit-constructor): it stands for whatever `sim` is asked for
};

}  // namespace detail

/// An LP with `pdes::process run(auto& sim)` is a coroutine, which awaits its events and has no handlers.
template <class LP>
concept process_oriented = logical_process<LP> && requires(LP& lp, detail::any_argument& sim) {
  { lp.run(sim) } -> std::same_as<process>;
};

/// `using processes = pdes::hosted_processes;` lets an LP with handlers spawn processes too.
struct hosted_processes {};

template <class LP>
concept hosts_processes =
    logical_process<LP> && !process_oriented<LP> && std::same_as<typename LP::processes, hosted_processes>;

namespace detail {

template <class LP>
concept has_processes = process_oriented<LP> || hosts_processes<LP>;

}  // namespace detail

/// `static constexpr bool pinned = true;` marks an LP type that cannot leave the place where it was made, for another
/// worker or for a disk.
template <class LP>
concept pinned = logical_process<LP> && (detail::has_processes<LP> || requires { requires LP::pinned; });

/// `static constexpr bool irreversible = true;` marks an LP type that may run only events that cannot roll back.
template <class LP>
concept irreversible = logical_process<LP> && (detail::has_processes<LP> || requires { requires LP::irreversible; });

template <class LP, class Event>
concept receives = logical_process<LP> && (detail::contains<typename LP::events::types, Event> ||
                                           (std::same_as<Event, detail::wake_up> && detail::has_processes<LP>));

}  // namespace pdes
