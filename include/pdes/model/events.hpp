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

/// A type that can be an event: a destructible object type that is neither `const`, `volatile` nor an array.
template <class Event>
concept event_type = std::is_object_v<Event> && std::same_as<Event, std::decay_t<Event>> && std::destructible<Event>;

/// Lists the event types that an LP handles, one event at a time. With `using events = pdes::events<A, B>;` the LP
/// needs `handle(const A&, auto& sim)`, and the same for `B`. Sending it another type does not compile.
template <event_type... Events>
struct events {
  /// @private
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

/// The events that reach one LP at the same time and depth, for an LP that handles them together (Rao, section 3).
///
/// With `using events = pdes::batch<A, B>;` the LP has one `handle(const events& all, auto& sim)`. Its `undo` and
/// `commit` take the batch too. The events are ordered by sender, and then as they were sent. A batch only refers to
/// them, and is valid until the function that got it returns.
template <event_type... Events>
class batch {
 public:
  /// @private
  using types = detail::type_list<Events...>;

  /// @private
  explicit batch(std::span<const detail::batch_item> items) : items_(items) {}

  /// The number of events, of all types.
  [[nodiscard]] std::size_t size() const { return items_.size(); }

  /// Calls `visitor(event)` or `visitor(event, sender)` for each event, in order. `sender` is an `lp_id`. The visitor
  /// must accept each of the batch's types, by `const` reference or by value.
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

/// The type of a logical process (LP): a class whose member type `events` is a `pdes::events` or a `pdes::batch`. Its
/// handlers are checked only when a simulation is built, against the model's context.
template <class LP>
concept logical_process = std::is_class_v<LP> && requires { typename LP::events::types; };

/// An LP type whose `events` is a `pdes::batch`, so that it handles simultaneous events together.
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

/// An LP type with the coroutine `pdes::process run(auto& sim)` in place of handlers. `run` starts at time 0, and
/// awaits the LP's events by `pdes::receive`.
template <class LP>
concept process_oriented = logical_process<LP> && requires(LP& lp, detail::any_argument& sim) {
  { lp.run(sim) } -> std::same_as<process>;
};

/// Lets an LP with handlers spawn processes too, if it has `using processes = pdes::hosted_processes;`. The LP is then
/// pinned and irreversible, and its `sim` is a `process_context`.
struct hosted_processes {};

/// An LP type that has handlers and `using processes = pdes::hosted_processes;`.
template <class LP>
concept hosts_processes =
    logical_process<LP> && !process_oriented<LP> && std::same_as<typename LP::processes, hosted_processes>;

namespace detail {

template <class LP>
concept has_processes = process_oriented<LP> || hosts_processes<LP>;

}  // namespace detail

/// An LP type that must stay at the address where it was made, though its thread may change. It says so by
/// `static constexpr bool pinned = true;`, or by having processes. A balancer, checkpoints or `sync::out_of_core` is
/// then a compile error.
template <class LP>
concept pinned = logical_process<LP> && (detail::has_processes<LP> || requires { requires LP::pinned; });

/// An LP type that runs only events that cannot roll back, and so need not be copyable. It says so by
/// `static constexpr bool irreversible = true;`, or by having processes. It needs `sync::mixed`, which is then the
/// default, or a protocol that does not speculate.
template <class LP>
concept irreversible = logical_process<LP> && (detail::has_processes<LP> || requires { requires LP::irreversible; });

/// An LP type with `using parameters = P;` reads the model's one `P` through `sim.parameters()`.
template <class LP>
concept parameterized = requires { typename LP::parameters; };

/// Holds if `Event` may be sent to an LP of type `LP`, which lists it in its `events`.
template <class LP, class Event>
concept receives = logical_process<LP> && (detail::contains<typename LP::events::types, Event> ||
                                           (std::same_as<Event, detail::wake_up> && detail::has_processes<LP>));

}  // namespace pdes
