#pragma once

#include <cmath>
#include <concepts>
#include <cstdint>
#include <filesystem>
#include <istream>
#include <optional>
#include <pdes/input/detail/graph_formats.hpp>
#include <pdes/input/node_names.hpp>
#include <pdes/input/record.hpp>
#include <pdes/model/graph.hpp>
#include <string>
#include <utility>

namespace pdes::input {

/// What a graph file cannot say itself.
struct graph_options {
  std::string latency = "latency";  ///< The field that has it. That is the third column of a table with no header.
  double latency_unit = 1;          ///< In virtual time. On integer time the product is rounded.
  std::optional<bool> directed{};   ///< For all links, whatever the file says.
  char decimal_mark = 0;            ///< '.' or ',', or 0 to find it.
};

/// A graph, and the ids that its file gives the nodes.
template <class Graph>
  requires detail::is_graph<Graph>
struct named_graph {
  Graph graph;
  node_names names;
};

/// A path, or a stream with a name for messages.
class graph_source {
 public:
  template <std::convertible_to<std::filesystem::path> Path>
  graph_source(const Path& path) : file_(std::filesystem::path(path)) {}  // NOLINT(google-explicit-constructor)
  graph_source(std::istream& in, std::string name) : file_(in, std::move(name)) {}

  detail::text_source& text() { return file_; }

 private:
  detail::text_source file_;
};

/// Reads an edge list or CSV file, GML, GraphML or node-link JSON, and tells them apart by their contents.
///
/// `read_node(record)` gives a node's attributes. `read_link(record, source, target)` gets those of the link's ends
/// too, and gives a pair: the latency in the unit of the options, and the link's attributes.
template <class Graph, std::invocable<const record&> ReadNode,
          std::invocable<const record&, const typename Graph::node_attributes&, const typename Graph::node_attributes&>
              ReadLink>
named_graph<Graph> read_graph(graph_source&& source, const graph_options& chosen, ReadNode read_node,
                              ReadLink read_link) {
  using time_type = typename Graph::time_type;
  if (!(chosen.latency_unit > 0 && chosen.latency_unit < never<double>))
    throw setup_error(
        detail::concat("the unit of latency is ", chosen.latency_unit, ", but must be finite and above 0"));
  typename Graph::builder built;
  node_names names;
  const auto add_node = [&](const record& node) { built.add_node(read_node(node)); };
  const auto add_link = [&](const record& link, node_id from, node_id to, bool is_directed) {
    auto [given, attributes] = read_link(link, built[from], built[to]);
    const double span = static_cast<double>(given) * chosen.latency_unit;
    if (!(span >= 0 && span < static_cast<double>(never<time_type>)))
      link.refuse(detail::concat("the ", chosen.latency, " is ", given,
                                 span < 0 ? ", but cannot be negative" : ", which is out of range"));
    const auto latency = static_cast<time_type>(std::integral<time_type> ? std::round(span) : span);
    chosen.directed.value_or(is_directed) ? built.add_directed_link(from, to, latency, std::move(attributes))
                                          : built.add_link(from, to, latency, std::move(attributes));
  };
  detail::graph_sink sink(names, add_node, add_link);
  detail::read_graph_file(source.text(), sink, chosen.latency, chosen.decimal_mark);
  if (names.size() == 0) source.text().fail("has no nodes or links");
  if (sink.is_directed() && !chosen.directed) built.direct_all_links();
  return {Graph(std::move(built)), std::move(names)};
}

/// The same for the latencies alone. All attributes are value-initialised.
template <class Graph = graph<>>
named_graph<Graph> read_graph(graph_source&& source, const graph_options& chosen = {}) {
  using node = typename Graph::node_attributes;
  return read_graph<Graph>(
      std::move(source), chosen, [](const record& /*node*/) { return node(); },
      [&chosen](const record& link, const node& /*source*/, const node& /*target*/) {
        return std::pair(link.number(chosen.latency), typename Graph::link_attributes());
      });
}

}  // namespace pdes::input
