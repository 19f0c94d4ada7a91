#pragma once

#include <algorithm>
#include <concepts>
#include <coroutine>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <memory>
#include <optional>
#include <pdes/model/context.hpp>
#include <pdes/model/events.hpp>
#include <pdes/model/task.hpp>
#include <tuple>
#include <utility>
#include <variant>
#include <vector>

namespace pdes {

template <class Model, class LP>
class process_context;

namespace detail {

/// The events of one type that have come for a process, and that it has not yet taken.
template <event_type Event>
class inbox {
 public:
  struct queued_event_of {
    template <class Source>
    queued_event_of(Source&& source, std::uint64_t number, lp_id from)
        : event(std::forward<Source>(source)), serial(number), sender(from) {}

    Event event;
    std::uint64_t serial;
    lp_id sender;
  };

  [[nodiscard]] std::size_t size() const { return events_.size() - first_; }
  [[nodiscard]] std::uint64_t first_serial() const { return size() > 0 ? events_[first_].serial : UINT64_MAX; }

  /// The room is kept, so a steady flow allocates nothing.
  template <class Source>
  void push(Source&& source, std::uint64_t serial, lp_id sender) {
    if (size() == 0) {
      events_.clear();
      first_ = 0;
    } else if (first_ > size() + 16) {
      events_ = std::vector<queued_event_of>(std::make_move_iterator(events_.begin() + first_),
                                             std::make_move_iterator(events_.end()));
      first_ = 0;
    }
    events_.emplace_back(std::forward<Source>(source), serial, sender);
  }

  /// The oldest, for the caller to move from. It is valid until the next `push`.
  queued_event_of& pop() { return events_[first_++]; }

 private:
  std::vector<queued_event_of> events_;
  std::size_t first_ = 0;
};

template <event_type... Events>
using inboxes = std::tuple<inbox<Events>...>;

template <event_type... Events>
using one_event_of = std::conditional_t<sizeof...(Events) == 1, std::tuple_element_t<0, std::tuple<Events..., void>>,
                                        std::variant<Events...>>;

/// What `co_await` waits on: the first event of some types, a span of time, or whichever comes first.
template <any_model Model, logical_process LP, bool Timed, event_type... Events>
class awaiter : public awaitable {
 public:
  awaiter(process_context<Model, LP>& sim, typename Model::time_type span) : sim_(&sim), span_(span) {
    static_assert((receives<LP, Events> && ...), "pdes: a process can receive only the types in its `events`");
    static_assert(std::same_as<distinct<type_list<Events...>>, type_list<Events...>>,
                  "pdes: receive takes each type once");
  }

  [[nodiscard]] bool await_ready() const { return has_event(*sim_); }

  void await_suspend(std::coroutine_handle<> waiting) {
    sim_->waiting_ = waiting;
    sim_->is_awaited_ = &has_event;
    if constexpr (Timed && sizeof...(Events) > 0) {
      if (span_ != never<typename Model::time_type>) alarm_ = sim_->schedule(span_, wake_up{});
    } else if constexpr (Timed) {
      sim_->schedule(span_, wake_up{});
    }
  }

  auto await_resume() {
    if constexpr (sizeof...(Events) > 0 && Timed) {
      using result = std::optional<one_event_of<Events...>>;
      if (!await_ready()) return result();
      sim_->cancel(alarm_);
      return take<result, Events...>(std::in_place);
    } else if constexpr (sizeof...(Events) > 0) {
      return take<one_event_of<Events...>, Events...>();
    }
  }

 private:
  static bool has_event([[maybe_unused]] const process_context<Model, LP>& sim) {
    return ((std::get<inbox<Events>>(sim.inboxes_).size() > 0) || ...);
  }

  /// The one that came first. It is built in place, after any `tags`, since it may be too large for the stack.
  template <class Result, event_type First, event_type... Others, std::same_as<std::in_place_t>... Tags>
  Result take(Tags... tags) {
    auto& own = std::get<inbox<First>>(sim_->inboxes_);
    if constexpr (sizeof...(Others) > 0) {
      if (own.first_serial() >= std::min({std::get<inbox<Others>>(sim_->inboxes_).first_serial()...}))
        return take<Result, Others...>(tags...);
    }
    auto& queued_event_of = own.pop();
    sim_->sender_ = queued_event_of.sender;
    if constexpr (sizeof...(Events) > 1) {
      return Result(tags..., std::in_place_type<First>, std::move(queued_event_of.event));
    } else {
      return Result(tags..., std::move(queued_event_of.event));
    }
  }

  process_context<Model, LP>* sim_;
  typename Model::time_type span_;
  [[no_unique_address]] member_if<Timed && sizeof...(Events) != 0, timer> alarm_{};
};

/// The key of the event that a process is running. It is a base so that it exists before the context refers to it.
struct current_event {
  event_key current;
};

template <any_model Model, logical_process LP>
class process_host;

}  // namespace detail

/// The `sim` of a process. It lives as long as the process does, and offers all that a handler's does.
template <class Model, class LP>
class process_context : detail::current_event, public context<Model, LP> {
 public:
  using time_type = typename Model::time_type;

  process_context(detail::workspace<Model>& space, const detail::event_key& key, detail::lp_core& core)
      : current_event{key}, context<Model, LP>(space, current, core), sender_(key.sender()) {}

  /// `co_await sim.wait(span)` goes on so much later.
  template <duration_for<time_type> Span>
  [[nodiscard("pdes: await this")]] auto wait(Span span) {
    return detail::awaiter<Model, LP, true>(*this, detail::saturate<time_type>(span));
  }

  /// Who sent the event that was received last. Before the first, it is the LP itself.
  [[nodiscard]] lp_id sender_id() const { return sender_; }

 private:
  template <any_model M, logical_process L, bool Timed, event_type... Events>
  friend class detail::awaiter;
  template <any_model M, logical_process L>
  friend class detail::process_host;
  template <event_type Event, class M, class L>
  friend std::size_t waiting(const process_context<M, L>& sim);

  void go_on_in(detail::workspace<Model>& space, const detail::event_key& key) {
    this->space_ = &space;
    current = key;
  }

  detail::unpacked<detail::inboxes, typename LP::events::types> inboxes_;
  std::coroutine_handle<> waiting_;
  bool (*is_awaited_)(const process_context&) = nullptr;
  lp_id sender_;
};

/// `co_await pdes::receive<A>(sim)` gives the oldest `A` that has come for this process, or waits for one. With several
/// types it gives a `std::variant`.
template <event_type First, event_type... Others, class Model, class LP>
[[nodiscard("pdes: await this")]] auto receive(process_context<Model, LP>& sim) {
  return detail::awaiter<Model, LP, false, First, Others...>(sim, {});
}

/// As that, but it gives a `std::optional`, which is empty if none has come within `timeout`.
template <event_type First, event_type... Others, class Model, class LP, duration_for<typename Model::time_type> Span>
[[nodiscard("pdes: await this")]] auto receive(process_context<Model, LP>& sim, Span timeout) {
  return detail::awaiter<Model, LP, true, First, Others...>(sim, detail::saturate<typename Model::time_type>(timeout));
}

/// How many events of a type have come for this process, and are not yet received.
template <event_type Event, class Model, class LP>
std::size_t waiting(const process_context<Model, LP>& sim) {
  static_assert(receives<LP, Event>, "pdes: a process can receive only the types in its `events`");
  return std::get<detail::inbox<Event>>(sim.inboxes_).size();
}

/// The address to reply to, for the event that was received last.
template <class Other, class Model, class LP>
address<Other> sender(const process_context<Model, LP>& sim) {
  return address_of<Other>(sim, sim.sender_id());
}

namespace detail {

/// The output stream of some processes that always share a worker.
using process_stream = std::shared_ptr<std::unique_ptr<resettable_stream>>;

/// Keeps one process, beside its LP, and resumes it when what it awaits has come.
template <any_model Model, logical_process LP>
class process_host {
  using payload_store = typename Model::shape_type::payload_store;

 public:
  void start(workspace<Model>& space, const event_key& key, LP& lp, lp_core& core, process_stream stream) {
    stream_ = std::move(stream);
    space.effects.output.with_stream(*stream_, key, [&] { body_ = lp.run(sim_.emplace(space, key, core)); });
    resume(space, key, body_.join(trampoline_, nullptr));
  }

  /// A process that has returned takes no notice.
  void deliver(workspace<Model>& space, const typename payload_store::stored& event) {
    if (!sim_) return;
    process_context<Model, LP>& sim = *sim_;
    sim.go_on_in(space, event);
    hana::for_each(typename LP::events::types{}, [&]<class Type>(Type /*type*/) {
      using type = typename Type::type;
      if (event.type() != index_of<typename payload_store::types, type>) return;
      std::get<inbox<type>>(sim.inboxes_).push(payload_store::template take<type>(event), arrivals_++, event.sender());
    });
    if (event.type() == index_of<typename payload_store::types, wake_up> || sim.is_awaited_(sim))
      resume(space, event, sim.waiting_);
  }

 private:
  void resume(workspace<Model>& space, const event_key& key, std::coroutine_handle<> where) {
    space.effects.output.with_stream(*stream_, key, [&] { trampoline_.run(where); });
    if (!body_.await_ready()) return;
    std::exchange(body_, {}).await_resume();  // If it throws, the run ends.
    sim_.reset();
  }

  std::optional<process_context<Model, LP>> sim_;
  process_stream stream_;
  trampoline trampoline_;
  std::uint64_t arrivals_ = 0;
  process body_;  // Last, so that its locals go while `sim` is still there.
};

}  // namespace detail
}  // namespace pdes
