#pragma once

#include <array>
#include <concepts>
#include <pdes/detail/lp/step.hpp>
#include <pdes/model/detail/lp_traits.hpp>
#include <pdes/model/model.hpp>
#include <pdes/recovery/concept.hpp>
#include <pdes/recovery/detail/savers.hpp>
#include <pdes/sync/concept.hpp>
#include <type_traits>
#include <typeinfo>

namespace pdes::detail {

/// The rules that join a model's LP types to a protocol and a recovery policy.
template <any_model Model>
struct model_traits;

template <virtual_time Time, logical_process... LPs>
struct model_traits<basic_model<Time, LPs...>> {
  using model_type = basic_model<Time, LPs...>;

  static constexpr bool any_irreversible = (irreversible<LPs> || ...);
  static constexpr bool all_irreversible = (irreversible<LPs> && ...);
  static constexpr bool any_pinned = (pinned<LPs> || ...);
  static constexpr bool all_movable = !any_pinned && (std::move_constructible<LPs> && ...);
  static constexpr bool needs_no_snapshots =
      !is_replayable<model_type> || ((irreversible<LPs> || !std::copy_constructible<LPs> || cheap_to_copy<LPs>) && ...);
  static constexpr bool owns_heap = model_type::shape_type::payload_store::any_boxed ||
                                    ((!std::is_trivially_copyable_v<LPs> || has_processes<LPs>) || ...);

  static constexpr std::array<const std::type_info*, sizeof...(LPs)> types{&typeid(LPs)...};

  static constexpr std::array<bool, sizeof...(LPs)> with_processes{has_processes<LPs>...};
  static constexpr bool any_processes = (has_processes<LPs> || ...);

  static constexpr auto event_types = []<class... Events>(hana::tuple<Events...>*) {
    return std::array<const std::type_info*, sizeof...(Events)>{&typeid(typename Events::type)...};
  }(static_cast<typename model_type::shape_type::event_types*>(nullptr));

  template <sync::policy Sync, recovery::policy Recovery>
  static consteval bool check() {
    constexpr bool protocol_fits = Sync::allows_irreversible || !any_irreversible;
    static_assert(protocol_fits, "pdes: sync::optimistic may roll back any LP; use sync::mixed for irreversible ones");
    static_assert(
        !any_pinned || !requires { Sync::pages; },
        "pdes: a process or a pinned LP cannot run out of core, since its state cannot be written to disk");
    constexpr bool needs_undo = requires { requires Recovery::needs_undo; };
    constexpr bool some_undo = !needs_undo || (lp_traits<model_type, LPs>::all_undo || ...);
    constexpr bool whole_undo =
        !needs_undo || ((lp_traits<model_type, LPs>::all_undo || !lp_traits<model_type, LPs>::any_undo) && ...);
    static_assert(some_undo,
                  "pdes: this recovery policy needs an LP type with `undo(event, record)` for each of its events");
    static_assert(whole_undo,
                  "pdes: an LP type with `undo` needs one for each of its events, taking the record of its handler");
    return protocol_fits && some_undo && (!Sync::speculates || (can_roll_back<LPs, Sync::speculates>() && ...));
  }

 private:
  template <logical_process LP, bool Needed>
  static consteval bool can_roll_back() {
    constexpr bool can = irreversible<LP> || std::copy_constructible<LP> || lp_traits<model_type, LP>::all_undo;
    static_assert(can || !Needed,
                  "pdes: an LP that may roll back must be copyable or have `undo`; else mark it irreversible");
    return can;
  }
};

}  // namespace pdes::detail
