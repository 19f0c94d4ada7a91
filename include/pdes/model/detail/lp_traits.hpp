#pragma once

#include <concepts>
#include <pdes/core/detail/bases.hpp>
#include <pdes/core/detail/optional_value.hpp>
#include <pdes/core/detail/type_list.hpp>
#include <pdes/model/events.hpp>
#include <pdes/model/process.hpp>
#include <pdes/model/view.hpp>
#include <type_traits>
#include <utility>
#include <variant>

/// How the library finds an LP's members. An *input* is what `handle` takes: an event type, or the LP's batch.
namespace pdes::detail {

template <logical_process LP>
using inputs_of =
    std::conditional_t<process_oriented<LP>, type_list<>,
                       std::conditional_t<batched<LP>, type_list<typename LP::events>, typename LP::events::types>>;

template <class LP, class Input, class Model>
concept handles = requires(LP& lp, const Input& input, handler_context<Model, LP>& sim) { lp.handle(input, sim); };

template <class LP, class Model>
concept starts = requires(LP& lp, handler_context<Model, LP>& sim) { lp.start(sim); };

template <class LP, class Model>
concept finishes = requires(LP& lp, finish_context<Model, LP>& sim) { lp.finish(sim); };

/// What `handle` returns, for `undo` and `commit`.
template <class LP, class Input, class Model>
  requires handles<LP, Input, Model>
using record_of = std::remove_cvref_t<decltype(std::declval<LP&>().handle(
    std::declval<const Input&>(), std::declval<handler_context<Model, LP>&>()))>;

/// The form in which the kernel keeps that.
template <class Record>
struct stored_form : std::conditional<relocatable<Record>, Record, optional_value<Record>> {};
template <>
struct stored_form<void> : std::type_identity<nothing> {};

template <class LP, class Input, class Model>
using stored_record = typename stored_form<record_of<LP, Input, Model>>::type;

struct call_undo {
  template <class LP, class... Arguments>
  auto operator()(LP& lp, Arguments&&... arguments) const -> decltype(lp.undo(std::forward<Arguments>(arguments)...)) {
    return lp.undo(std::forward<Arguments>(arguments)...);
  }
};

struct call_commit {
  template <class LP, class... Arguments>
  auto operator()(std::type_identity<LP> /*type*/, Arguments&&... arguments) const
      -> decltype(LP::commit(std::forward<Arguments>(arguments)...)) {
    return LP::commit(std::forward<Arguments>(arguments)...);
  }
};

struct call_commit_on_object {
  template <class LP, class... Arguments>
  auto operator()(LP& lp, Arguments&&... arguments) const -> decltype(lp.commit(std::forward<Arguments>(arguments)...));
};

template <class Call, class Sim, class... Arguments>
concept callable_with_optional = std::invocable<Call, Arguments..., const Sim&> || std::invocable<Call, Arguments...>;

/// A hook takes the input, then the record if there is one, then `sim` if it likes.
template <class Call, class Target, class LP, class Input, class Model>
concept has_hook = (std::is_void_v<record_of<LP, Input, Model>> &&
                    callable_with_optional<Call, view<Model, LP>, Target, const Input&>) ||
                   callable_with_optional<Call, view<Model, LP>, Target, const Input&, record_of<LP, Input, Model>>;

template <class LP, class Input, class Model>
concept undoes = has_hook<call_undo, LP&, LP, Input, Model>;

template <class LP, class Input, class Model>
concept commits = has_hook<call_commit, std::type_identity<LP>, LP, Input, Model>;

/// A `commit` that would silently never be called: it is not static, or it leaves out the record.
template <class LP, class Input, class Model>
concept miswrites_commit = !commits<LP, Input, Model> && (has_hook<call_commit_on_object, LP&, LP, Input, Model> ||
                                                          std::invocable<call_commit_on_object, LP&, const Input&>);

struct hook_names {
  int start, finish, commit, undo, handle;
};

template <class LP>
using with_hook_names = beside<LP, hook_names>;

// Whether the LP has a function of that name: a member that is neither data nor a type.
template <class LP>
concept names_start = !requires { &with_hook_names<LP>::start; } && !requires(LP& lp) { sizeof(lp.start); } &&
                      !requires { typename LP::start; };
template <class LP>
concept names_finish = !requires { &with_hook_names<LP>::finish; } && !requires(LP& lp) { sizeof(lp.finish); } &&
                       !requires { typename LP::finish; };
template <class LP>
concept names_commit = !requires { &with_hook_names<LP>::commit; } && !requires(LP& lp) { sizeof(lp.commit); } &&
                       !requires { typename LP::commit; };
template <class LP>
concept names_undo = !requires { &with_hook_names<LP>::undo; } && !requires(LP& lp) { sizeof(lp.undo); } &&
                     !requires { typename LP::undo; };

/// Instantiated once for each pair, so that the compiler's message names both.
template <logical_process LP, class Input, any_model Model>
consteval bool check_input() {
  static_assert(handles<LP, Input, Model>,
                "pdes: an LP needs `handle(const Event&, auto& sim)` for each type in its `events`, or `pdes::process "
                "run(auto& sim)`");
  if constexpr (handles<LP, Input, Model>) {
    static_assert(
        !miswrites_commit<LP, Input, Model>,
        "pdes: `commit` is static, since the LP may be speculating ahead, and takes the event and its record");
  }
  return handles<LP, Input, Model>;
}

template <logical_process LP, any_model Model>
consteval bool check_lp() {
  static_assert(!process_oriented<LP> || (!batched<LP> && !names_commit<LP> && requires {
    &with_hook_names<LP>::handle;
  }), "pdes: a process receives its events one by one in `run`, so it has no `handle`, `commit` or batch");
  static_assert(
      !hosts_processes<LP> || (!batched<LP> && !names_commit<LP>),
      "pdes: an LP that hosts processes handles its events one by one and for good, so it has no `commit` or batch");
  static_assert(starts<LP, Model> || !names_start<LP>,
                "pdes: `start` is public and takes `auto& sim`; a member that is no hook needs another name");
  static_assert(finishes<LP, Model> || !names_finish<LP>,
                "pdes: `finish` is public and takes `auto& sim`; a member that is no hook needs another name");
  return []<class... Inputs>(hana::tuple<Inputs...>*) {
    constexpr bool handled = (check_input<LP, typename Inputs::type, Model>() && ...);
    if constexpr (handled && names_commit<LP>) {
      static_assert(
          (commits<LP, typename Inputs::type, Model> || ...),
          "pdes: `commit` is public and static, and takes `const Event&` and then the handler's record, if any");
    }
    if constexpr (handled && names_undo<LP>) {
      static_assert((undoes<LP, typename Inputs::type, Model> || ...),
                    "pdes: `undo` is public, and takes `const Event&` and then the handler's record, if any");
    }
    return handled;
  }(static_cast<inputs_of<LP>*>(nullptr));
}

/// False, after a static assertion has said why, if the kernel could not be compiled for this model.
template <any_model Model>
consteval bool check_model() {
  static_assert(decltype(hana::length(typename Model::shape_type::event_types{}))::value <= limits::event_types,
                "pdes: a model may have at most 256 event types");
  return []<class... LPs>(hana::tuple<LPs...>*) {
    if constexpr ((is_lacking_events<typename LPs::type> || ...)) {
      return false;
    } else {
      return (check_lp<typename LPs::type, Model>() && ...);
    }
  }(static_cast<typename Model::shape_type::lp_types*>(nullptr));
}

template <any_model Model, logical_process LP, class Inputs = inputs_of<LP>>
struct lp_traits;

template <any_model Model, logical_process LP, class... Inputs>
struct lp_traits<Model, LP, hana::tuple<Inputs...>> {
  using record_types = distinct<type_list<nothing, stored_record<LP, typename Inputs::type, Model>...>>;

  static constexpr bool any_record = !std::same_as<record_types, type_list<nothing>>;
  static constexpr bool any_undo = (undoes<LP, typename Inputs::type, Model> || ...);
  static constexpr bool all_undo = !has_processes<LP> && (undoes<LP, typename Inputs::type, Model> && ...);
  static constexpr bool any_commit = (commits<LP, typename Inputs::type, Model> || ...);

  /// Holds the record of any of the LP's handlers.
  using any_record_type = member_if<any_record, unpacked<std::variant, record_types>>;
};

}  // namespace pdes::detail
