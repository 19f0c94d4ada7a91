#pragma once

#include <array>
#include <boost/hana/flatten.hpp>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/detail/type_list.hpp>
#include <pdes/core/time.hpp>
#include <pdes/model/detail/graph/graph_traits.hpp>
#include <pdes/model/detail/payload.hpp>
#include <pdes/model/events.hpp>
#include <string>
#include <tuple>
#include <type_traits>

namespace pdes::detail {

template <class LP>
struct parameters_of : std::type_identity<nothing> {};
template <parameterized LP>
struct parameters_of<LP> : std::type_identity<typename LP::parameters> {};

template <class LP>
struct events_of : std::type_identity<type_list<>> {};
template <logical_process LP>
struct events_of<LP> : std::type_identity<typename LP::events::types> {};
template <has_processes LP>
struct events_of<LP> : std::type_identity<decltype(hana::append(typename LP::events::types{}, hana::type_c<wake_up>))> {
};

/// Takes the place of an LP type that has no `events`, so that the message about that is the only one.
template <class LP>
struct lacks_events {
  using events = pdes::events<>;
};

template <class LP>
inline constexpr bool is_lacking_events = false;
template <class LP>
inline constexpr bool is_lacking_events<lacks_events<LP>> = true;

template <class... Types>
using shared_tuple = std::tuple<std::shared_ptr<const Types>...>;

/// All that a running simulation knows of its model: the types, the counts and the read-only data.
template <virtual_time Time, class... LPs>
struct model_shape {
  template <event_type... Events>
  using payloads_for = payloads<Time, Events...>;

  using lp_types = type_list<std::conditional_t<logical_process<LPs>, LPs, lacks_events<LPs>>...>;
  using event_types = distinct<decltype(hana::flatten(hana::tuple<typename events_of<LPs>::type...>{}))>;
  using parameter_types = distinct<type_list<nothing, typename parameters_of<LPs>::type...>>;
  using payload_store = unpacked<payloads_for, event_types>;
  using stored = typename payload_store::stored;
  using graph_type = typename graph_of<LPs...>::type;

  static constexpr bool takes_graph = is_graph<graph_type>;

  /// For each LP type, whether it takes such events.
  template <class Event>
  static constexpr std::array<bool, sizeof...(LPs)> receivers{receives<LPs, Event>...};

  PDES_COLD static std::string name_of_type(std::size_t type) {
    return readable_name(*std::array{&typeid(LPs)...}[type]);
  }

  template <class LP>
  [[nodiscard]] lp_id first() const {
    return index_of<lp_types, LP> == 0 ? 0 : firsts[index_of<lp_types, LP>];
  }

  template <class LP>
  [[nodiscard]] std::uint32_t count() const {
    return firsts[index_of<lp_types, LP> + 1] - first<LP>();
  }

  template <class LP>
  [[nodiscard]] typed_index typed(lp_id id) const {
    return {index_of<lp_types, LP>, id - first<LP>()};
  }

  [[nodiscard]] const auto& bound() const {
    static_assert(takes_graph, "pdes: a model on a graph needs `using graph = pdes::graph<...>;` in some LP type");
    return *graph;
  }

  std::array<lp_id, sizeof...(LPs) + 1> firsts{};  // The id of each type's first LP, and the total.
  Time lookahead{};  // Of sends that follow no link. It is `never` if a model on a graph allows none.
  Time warm_up{};
  unpacked<shared_tuple, parameter_types> parameters;
  [[no_unique_address]] member_if<takes_graph, std::shared_ptr<const graph_binding<graph_type>>> graph;  // Never null.
};

}  // namespace pdes::detail
