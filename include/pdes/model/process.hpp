#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <pdes/model/context.hpp>
#include <pdes/model/detail/process/groups.hpp>
#include <pdes/model/detail/process/inboxes.hpp>
#include <pdes/model/events.hpp>
#include <pdes/model/process_handle.hpp>
#include <pdes/model/task.hpp>
#include <string>
#include <type_traits>
#include <utility>

namespace pdes {

namespace detail {

/// The key of the event that an LP's processes are running. It is a base so that it exists before the context refers to
/// it.
struct current_event {
  event_key current;
};

template <any_model Model, logical_process LP>
class process_host;

/// A string literal, so that it outlasts the process at no cost.
struct process_name {
  constexpr process_name() = default;
  // NOLINTNEXTLINE(google-explicit-constructor): it stands for one
  consteval process_name(const char* literal) : text(literal) {}

  template <std::same_as<std::string> Text>
  process_name(const Text& /*name*/) {  // NOLINT(google-explicit-constructor): to give the message
    static_assert(!std::same_as<Text, std::string>,
                  "pdes: the name of a process is a string literal; it gets a number too");
  }

  const char* text = "process";
};

template <class Function>
concept makes_task = std::invocable<Function&> && is_task<std::invoke_result_t<Function&>>;

#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wsubobject-linkage"  // GCC says it of the frame, for a lambda with no linkage.
#endif
/// Keeps a function object for as long as the coroutine that it makes, which may refer to its captures.
template <makes_task Function>
std::invoke_result_t<Function&> keeping(Function function) {
  co_return co_await function();
}
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic pop
#endif

}  // namespace detail

/// The `sim` of an LP's processes, and of its handlers if it has both. A *process* is a coroutine of one LP that can
/// wait in virtual time. This offers all that a `context` does, and lasts as long as the LP, so a process may keep a
/// reference to it.
template <class Model, class LP>
class process_context : detail::current_event, public context<Model, LP> {
  using inboxes =
      detail::unpacked<detail::inboxes,
                       std::conditional_t<process_oriented<LP>, typename LP::events::types, detail::type_list<>>>;

 public:
  using time_type = typename Model::time_type;  ///< The model's type of virtual time: `double` or `ticks`.

  /// @private
  process_context(detail::workspace<Model>& space, const detail::event_key& key, detail::lp_core& core)
      : current_event{key}, context<Model, LP>(space, current, core) {
    inboxes_.last_sender = key.sender();
  }

  /// `co_await sim.wait(span)` suspends the process for so much virtual time. With 0 it goes on after all that is due
  /// now. A span that is negative or not finite is an `lp_error`.
  template <duration_for<time_type> Span>
  [[nodiscard("pdes: await this")]] auto wait(Span span) {
    return detail::timer_operation(detail::time_span(detail::saturate<time_type>(span)));
  }

  /// Makes a process of this LP from a task, and returns its handle. It starts once the caller waits or returns. It
  /// outlives the call, so let the coroutine take an event, or any local of the caller, by value. `name` is a string
  /// literal for messages, "process" by default.
  ///
  /// Throws `error` if the task holds no coroutine. After the run it makes nothing, and the handle names no process.
  template <class Result>
  process_handle<Result> spawn(task<Result> body, detail::process_name name = {}) {
    if (detail::is_after_run()) return {};
    detail::process_scheduler& scheduler = own_scheduler();
    if (body.await_ready()) throw error("spawned a task that holds no coroutine");
    auto& made = *new detail::process_with<Result>(std::move(body));
    scheduler.start(made, made.body, name.text, true);
    return process_handle<Result>(made);
  }

  /// Makes a process of this LP from a lambda that is a coroutine with no argument, and returns its handle. The
  /// captures last as long as the process.
  template <detail::makes_task Function>
  auto spawn(Function body, detail::process_name name = {}) {
    return spawn(detail::keeping(std::move(body)), name);
  }

  /// Makes a process of this LP from a lambda that is a coroutine and takes `sim`, and returns its handle. The captures
  /// last as long as the process.
  template <std::invocable<process_context&> Function>
    requires(!detail::makes_task<Function>)
  auto spawn(Function body, detail::process_name name = {}) {
    return spawn([this, kept = std::move(body)]() mutable { return kept(*this); }, name);
  }

  /// The handle of the process that is running. In a handler it names none.
  [[nodiscard]] process_handle<> this_process() const {
    detail::process_record* const running = detail::is_after_run() ? nullptr : own_scheduler().running();
    return running != nullptr ? process_handle<>(*running) : process_handle<>();
  }

  /// The id of the LP that sent the event that was received or handled last. Before the first, it is this LP's own.
  [[nodiscard]] lp_id sender_id() const { return inboxes_.last_sender; }

  /// The node of the graph at which that LP lies, or `no_node`.
  [[nodiscard]] std::uint32_t sender_node() const { return this->node_of(sender_id()); }

 private:
  friend detail::process_host<Model, LP>;
  template <event_type First, event_type... Others, class M, class L>
  friend auto receive(process_context<M, L>& sim);
  template <event_type Event, class M, class L>
  friend std::size_t waiting(const process_context<M, L>& sim);

  [[nodiscard]] detail::process_scheduler& own_scheduler() const {
    detail::process_scheduler* const scheduler = detail::process_scheduler::active();
    if (scheduler == nullptr || &scheduler->event() != &current) [[unlikely]]
      detail::refuse_foreign("the `sim`", this->id());
    return *scheduler;
  }

  /// Gives the one that it had.
  detail::workspace<Model>& go_on_in(detail::workspace<Model>& space, const detail::event_key& key) {
    current = key;
    return *std::exchange(this->space_, &space);
  }

  inboxes inboxes_;
};

/// `co_await pdes::receive<A>(sim)` gives the oldest `A` that has come for this LP, or waits for one. With several
/// types it gives the oldest of any, as a `std::variant`. It is only for an LP with `run`, which must list the types in
/// its `events`.
template <event_type First, event_type... Others, class Model, class LP>
[[nodiscard("pdes: await this")]] auto receive(process_context<Model, LP>& sim) {
  static_assert(process_oriented<LP>,
                "pdes: an LP with handlers gets its events by those; pass them on through a pdes::store");
  static_assert(receives<LP, First> && (receives<LP, Others> && ...),
                "pdes: a process can receive only the types in its `events`");
  static_assert(
      std::same_as<detail::distinct<detail::type_list<First, Others...>>, detail::type_list<First, Others...>>,
      "pdes: receive takes each type once");
  if constexpr (process_oriented<LP>) {
    return detail::receive_operation<decltype(sim.inboxes_), First, Others...>(sim.inboxes_);
  } else {
    return sim.wait(0);  // So that the message above is the only one.
  }
}

/// `co_await pdes::receive<A>(sim, timeout)` gives the oldest `A` as a `std::optional`, which is empty if none has come
/// within `timeout`. With several types that holds a `std::variant`. A timeout of `never` sets no limit.
template <event_type First, event_type... Others, class Model, class LP, duration_for<typename Model::time_type> Span>
[[nodiscard("pdes: await this")]] auto receive(process_context<Model, LP>& sim, Span timeout) {
  return detail::limited_operation(receive<First, Others...>(sim),
                                   detail::time_span(detail::saturate<typename Model::time_type>(timeout)));
}

/// The number of events of a type that have come for an LP with `run`, and are not yet received.
template <event_type Event, class Model, class LP>
std::size_t waiting(const process_context<Model, LP>& sim) {
  static_assert(process_oriented<LP> && receives<LP, Event>,
                "pdes: a process can receive only the types in its `events`");
  return std::get<detail::inbox<Event>>(sim.inboxes_.by_type).size();
}

/// The address of the LP that sent the event that was received or handled last, to reply to. It names no LP if the
/// sender is not of type `Other`.
template <class Other, class Model, class LP>
address<Other> sender(const process_context<Model, LP>& sim) {
  return address_of<Other>(sim, sim.sender_id());
}

namespace detail {

/// The `sim` that an LP's `start` and `handle` get.
template <class Model, class LP>
using handler_context = std::conditional_t<hosts_processes<LP>, process_context<Model, LP>, context<Model, LP>>;

}  // namespace detail
}  // namespace pdes
