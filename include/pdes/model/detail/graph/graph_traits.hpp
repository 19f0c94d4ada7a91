#pragma once

#include <concepts>
#include <cstdint>
#include <pdes/core/event.hpp>
#include <type_traits>

/// What a model knows of graphs unless the program includes <pdes/graph.hpp>.
namespace pdes::detail {

template <class T>
inline constexpr bool is_graph = false;

/// A member named `graph` that is anything else is the user's own.
template <class LP>
concept names_graph = is_graph<typename LP::graph>;

/// That of the first LP type that names one.
template <class... LPs>
struct graph_of : std::type_identity<nothing> {};
template <class First, class... Others>
struct graph_of<First, Others...> : graph_of<Others...> {};
template <names_graph First, class... Others>
struct graph_of<First, Others...> : std::type_identity<typename First::graph> {};

template <class LP, class Time, class Graph>
concept agrees_on_graph =
    !names_graph<LP> || (std::same_as<typename LP::graph, Graph> && std::same_as<typename Graph::time_type, Time>);

template <class Graph>
class graph_binding;

/// An LP, by its type's place in the model and its index.
struct typed_index {
  friend bool operator==(const typed_index&, const typed_index&) = default;

  std::uint32_t type = UINT32_MAX, index = 0;
};

}  // namespace pdes::detail
