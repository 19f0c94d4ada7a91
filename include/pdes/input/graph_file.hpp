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

/// What `read_graph` needs to know that a graph file cannot say itself.
struct graph_options {
  /// The name of the field that has a link's latency. In a table with no header, that is the third column.
  std::string latency = "latency";
  /// The virtual time that a latency of 1 in the file stands for. It must be positive and finite. On integer time the
  /// product is rounded.
  double latency_unit = 1;
  std::optional<bool> directed{};  ///< If set, whether all links are directed, whatever the file says.
  char decimal_mark = 0;           ///< The decimal mark of numbers: '.' or ',', or 0 to find it from the file.
};

/// A graph, and the ids that its file gives the nodes.
template <class Graph>
  requires detail::is_graph<Graph>
struct named_graph {
  Graph graph;       ///< The nodes and links, in the file's order.
  node_names names;  ///< `names[node]` is a node's id in the file, and `names.find(id)` is its number.
};

/// What `read_graph` reads: a path, or `{stream, name}`.
class graph_source {
 public:
  /// Opens a file, and throws `error` if it cannot. The conversion is implicit.
  template <std::convertible_to<std::filesystem::path> Path>
  graph_source(const Path& path) : file_(std::filesystem::path(path)) {}  // NOLINT(google-explicit-constructor)
  /// Reads from `in`, which must outlast it and need not be seekable. Messages call it `name`.
  graph_source(std::istream& in, std::string name) : file_(in, std::move(name)) {}

  /// @private
  detail::text_source& text() { return file_; }

 private:
  detail::text_source file_;
};

/// Reads a graph with your own attributes from an edge list or CSV file, GML, GraphML or node-link JSON.
///
/// It tells the formats apart by their contents. `read_node(record)` gives a node's attributes.
/// `read_link(record, source, target)` gets those of the link's ends too, and gives a pair: the latency in the unit of
/// the options, and the link's attributes. Repeated links and self-loops are kept.
///
/// Throws `error` with the file and the line for a link to a node that the file lacks, an id that comes twice, a
/// latency that is negative or out of range, or any other fault in the file. A file with no nodes is refused too. A
/// wrong `latency_unit` is a `setup_error`.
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

/// Reads a graph with only its latencies from an edge list or CSV file, GML, GraphML or node-link JSON. All attributes
/// are value-initialised. It throws as the overload for attributes does, and also if a link's latency is missing or no
/// number.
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
