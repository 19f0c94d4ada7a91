#pragma once

#include <bit>
#include <concepts>
#include <cstdint>
#include <memory>
#include <optional>
#include <pdes/detail/lp/dispatch.hpp>
#include <pdes/model/process.hpp>
#include <span>
#include <utility>

namespace pdes::detail {

/// The output stream of some LPs with processes that always share a worker.
using process_stream = std::shared_ptr<std::unique_ptr<resettable_stream>>;

/// The scope in which an LP with processes is made, so that its resources know whose they are.
class factory_scope final : public process_scheduler {
 public:
  factory_scope(side_effects& effects, const event_key& key) : process_scheduler(false), change_(this) {
    enter(effects, key);
  }

 private:
  scope_change change_;
};

/// Keeps one LP's processes, beside it, and joins their scheduler to the kernel.
template <any_model Model, logical_process LP>
class process_host final : public process_scheduler {  // NOLINT(*-special-member-functions): the base has them
  using payload_store = typename Model::shape_type::payload_store;
  using stored = typename payload_store::stored;
  using time_type = typename Model::time_type;
  using sim_type = process_context<Model, LP>;

 public:
  process_host() : process_scheduler(std::same_as<time_type, ticks>) {}
  ~process_host() override { destroy_processes(); }

  void start(workspace<Model>& space, const event_key& key, LP& lp, lp_core& core, process_stream stream) {
    stream_ = std::move(stream);
    enter(space.effects, sim_.emplace(space, key, core).current);
    call(space, key, [&] {
      if constexpr (starts<LP, Model>) lp.start(static_cast<handler_context<Model, LP>&>(sim()));
      if constexpr (process_oriented<LP>) {
        process body = lp.run(sim());
        if (body.await_ready()) return body.await_resume();
        auto& made = *new process_with<void>(std::move(body));
        process_scheduler::start(made, made.body, "run", false);
      }
    });
  }

  void deliver(workspace<Model>& space, const stored& event, [[maybe_unused]] LP& lp) {
    call(space, event, [&] {
      if (event.type() == index_of<typename payload_store::types, wake_up>) {
        run_first_timer();
      } else if constexpr (hosts_processes<LP>) {
        nothing dropped;
        sim().inboxes_.last_sender = event.sender();
        dispatch<Model, LP>::handle_in(sim(), space, {&event, 1}, lp, dropped);
      } else if (!processes().empty()) {
        put_in_inbox(event);
      }
    });
  }

  /// For a change at a pause, whose workspace does not last.
  void visit(workspace<Model>& space, const event_key& key, function_ref<void(sim_type&)> action) {
    workspace<Model>& own = sim().go_on_in(space, key);
    const auto go_back = [&] {
      sim().go_on_in(own, key);
      enter(own.effects, sim().current);
      own.effects.output.with_stream(*stream_, key, [] {});
    };
    try {
      call(space, key, [&] { action(sim()); });
    } catch (...) {
      go_back();
      throw;
    }
    go_back();
  }

 private:
  sim_type& sim() { return *sim_; }  // NOLINT(bugprone-unchecked-optional-access): `start` comes first

  /// Calls `action`, and then runs all that has become due.
  template <std::invocable Action>
  [[gnu::always_inline]] void call(workspace<Model>& space, const event_key& key, Action action) {
    sim().go_on_in(space, key);
    if (&space.effects != &effects()) [[unlikely]]
      enter(space.effects, sim().current);
    begin_call();
    const scope_change scope(this);
    space.effects.output.with_stream(*stream_, key, [&] {
      action();
      if (has_due()) run_all_due(space.zero_delay_limit);
    });
    if (timed_action* const first = first_timer(); first != nullptr && !first->wake_up_event)
      first->wake_up_event = sim().schedule_at(std::bit_cast<time_type>(first->stamp), wake_up{});
  }

  void put_in_inbox(const stored& event) {
    auto& own = sim().inboxes_;
    hana::for_each(typename LP::events::types{}, [&]<class Type>(Type /*type*/) {
      using type = typename Type::type;
      if (event.type() == index_of<typename payload_store::types, type>)
        own.template of<type>().push(payload_store::template take<type>(event), own.arrivals++, event.sender());
    });
    if (any_receive* const receiver = own.offer()) {
      receiver->fulfil_in_turn(*this);
      run_at_once(*receiver);
    }
  }

  void cancel_wake_up(const timer& scheduled) override { sim().cancel(scheduled); }

  [[gnu::cold]] void refuse_span(time_span span) override {
    if constexpr (std::same_as<time_type, ticks>) {
      sim().schedule(static_cast<ticks>(span.bits), wake_up{});
    } else {
      sim().schedule(span.real(), wake_up{});
    }
  }

  std::optional<sim_type> sim_;
  process_stream stream_;
};

}  // namespace pdes::detail
