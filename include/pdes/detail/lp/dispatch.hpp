#pragma once

#include <concepts>
#include <pdes/core/detail/type_list.hpp>
#include <pdes/model/context.hpp>
#include <pdes/model/detail/lp_traits.hpp>
#include <pdes/model/detail/workspace.hpp>
#include <span>
#include <string>
#include <type_traits>
#include <utility>
#include <variant>

namespace pdes::detail {

/// Turns stored events back into typed events, and calls an LP's members with them. `events` is one stored event, or a
/// batch.
template <any_model Model, logical_process LP, class Events = typename LP::events::types>
class dispatch;

template <any_model Model, logical_process LP, class... Events>
class dispatch<Model, LP, hana::tuple<Events...>> {
  using payload_store = typename Model::shape_type::payload_store;
  using stored = typename payload_store::stored;
  using event_span = std::span<const stored>;

 public:
  using outcome = typename lp_traits<Model, LP>::any_record_type;

  /// Keeps what the handler returns in `returned`, unless that is `nothing`.
  template <class Outcome>
  [[gnu::always_inline]] static void handle(workspace<Model>& space, event_span events, LP& lp, lp_core& core,
                                            Outcome& returned) {
    context<Model, LP> sim(space, events.front(), core);
    handle_in(sim, space, events, lp, returned);
  }

  template <class Outcome>
  [[gnu::always_inline]] static void handle_in(handler_context<Model, LP>& sim, workspace<Model>& space,
                                               event_span events, LP& lp, Outcome& returned) {
    with_input(space, events,
               [&](const auto& input) __attribute__((always_inline)) { call_handler(lp, input, sim, returned); });
  }

  static void undo(workspace<Model>& space, event_span events, LP& lp, outcome& returned) {
    with_input(space, events, [&](const auto& input) { call_hook<call_undo>(space, events, lp, input, returned); });
  }

  static void commit(workspace<Model>& space, event_span events, outcome& returned) {
    with_input(space, events, [&]<class Input>(const Input& input) {
      std::type_identity<LP> type;
      if constexpr (commits<LP, Input, Model>) call_hook<call_commit>(space, events, type, input, returned);
    });
  }

  static std::string input_name(workspace<Model>& space, event_span events) {
    std::string name;
    with_input(space, events, [&]<class Input>(const Input& /*input*/) { name = type_name<Input>(); });
    return name;
  }

 private:
  template <class Input, class Outcome>
  [[gnu::always_inline]] static void call_handler(LP& lp, const Input& input, handler_context<Model, LP>& sim,
                                                  Outcome& returned) {
    using result = record_of<LP, Input, Model>;
    if constexpr (std::is_void_v<result>) {
      lp.handle(input, sim);
    } else if constexpr (std::same_as<Outcome, nothing> && sizeof(result) <= largest_inline_object) {
      static_cast<void>(lp.handle(input, sim));
    } else if constexpr (relocatable<result>) {
      returned.template emplace<result>(lp.handle(input, sim));
    } else {
      optional_value<result> kept;
      kept.fill([&]() -> decltype(auto) { return lp.handle(input, sim); });
      if constexpr (!std::same_as<Outcome, nothing>) returned.template emplace<optional_value<result>>(std::move(kept));
    }
  }

  template <class Call, class Target, class Input>
  static void call_hook(workspace<Model>& space, event_span events, Target& target, const Input& input,
                        outcome& returned) {
    const view<Model, LP> sim(space, events.front());
    const auto call = [&]<class... Record>(Record&&... kept) {
      if constexpr (std::invocable<Call, Target&, const Input&, Record..., const view<Model, LP>&>) {
        Call{}(target, input, std::forward<Record>(kept)..., sim);
      } else {
        Call{}(target, input, std::forward<Record>(kept)...);
      }
    };
    if constexpr (std::is_void_v<record_of<LP, Input, Model>>) {
      call();
    } else if constexpr (relocatable<record_of<LP, Input, Model>>) {
      call(std::move(std::get<record_of<LP, Input, Model>>(returned)));
    } else {
      call(std::move(*std::get<stored_record<LP, Input, Model>>(returned)));
    }
  }

  template <class Action>
  [[gnu::always_inline]] static void with_input(workspace<Model>& space, event_span events, Action action) {
    if constexpr (batched<LP>) {
      batch_item* item = space.batch_items.refill(events.size());
      for (const stored& each : events) {
        with_event(each, [&]<event_type Event>(const Event& event) {
          *item++ = {std::addressof(event), each.sender(), index_of<typename LP::events::types, Event>};
        });
      }
      action(typename LP::events({space.batch_items.begin(), events.size()}));
    } else {
      with_event(events.front(), action);
    }
  }

  template <class Action>
  [[gnu::always_inline]] static void with_event([[maybe_unused]] const stored& held, [[maybe_unused]] Action action) {
    static_cast<void>((try_event<typename Events::type>(held, action) || ...));
  }

  template <event_type Event, std::invocable<const Event&> Action>
  [[gnu::always_inline]] static bool try_event(const stored& held, Action& action) {
    if (sizeof...(Events) > 1 && held.type() != index_of<typename payload_store::types, Event>) return false;
    action(payload_store::template get<Event>(held));
    return true;
  }
};

}  // namespace pdes::detail
