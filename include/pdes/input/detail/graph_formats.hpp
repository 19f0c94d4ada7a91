#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <pdes/input/detail/gml_reader.hpp>
#include <pdes/input/detail/graphml_reader.hpp>
#include <pdes/input/detail/node_link_reader.hpp>
#include <pdes/input/detail/table_reader.hpp>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

enum class graph_syntax : std::uint8_t { table, gml, graphml, node_link };

/// The text from the first character that is neither blank nor in a comment of GML or JSON.
inline std::string_view without_preamble(std::string_view text) {
  for (;;) {
    text.remove_prefix(std::min(text.size(), text.find_first_not_of(" \t\n\v\f")));
    if (!text.starts_with('#') && !text.starts_with("//")) return text;
    text.remove_prefix(std::min(text.size(), text.find('\n')));
  }
}

/// Whether a line begins with `graph [`.
inline bool looks_like_gml(std::string_view text) {
  for (text = without_preamble(text); !text.empty();
       text = without_preamble(text.substr(std::min(text.size(), text.find('\n'))))) {
    if (equal_but_for_case(text.substr(0, 5), "graph") && without_preamble(text.substr(5)).starts_with('['))
      return true;
  }
  return false;
}

/// By the file's beginning. Some other formats would pass for a table, with a wrong result, so they are refused.
inline graph_syntax syntax_of(text_source& file) {
  file.has(std::size_t{1} << 16U);
  const std::string_view text = without_preamble(file.rest());
  const std::string_view first_line = trim(text.substr(0, text.find('\n')));
  const auto begins_with = [&](std::string_view word) { return equal_but_for_case(text.substr(0, word.size()), word); };
  if (begins_with("<?") || begins_with("<!") || begins_with("<g")) return graph_syntax::graphml;
  const bool is_object = begins_with("{") && without_preamble(text.substr(1)).find_first_of("\"'}/") == 0;
  if (is_object || first_line == "{" || begins_with("[{") || first_line == "[") return graph_syntax::node_link;
  if (begins_with("Creator \"") || looks_like_gml(text)) return graph_syntax::gml;
  const bool is_dot = (begins_with("digraph") || begins_with("graph") || begins_with("strict ")) &&
                      first_line.find('{') != std::string_view::npos && first_line.find(':') == std::string_view::npos;
  for (const auto& [is_other, name] : {std::pair{begins_with("%%MatrixMarket"), "Matrix Market"},
                                       {begins_with("*Vertices") || begins_with("*Network"), "Pajek"},
                                       {is_dot, "DOT"}}) {
    if (is_other)
      file.fail(concat("is in the format ", name, "; save it as an edge list, GML, GraphML or node-link JSON"));
  }
  return graph_syntax::table;
}

/// Gephi says in a column `type` whether a link is directed.
inline void read_edge_list(text_source& file, graph_sink& out, const std::string& third_column) {
  const std::vector<input::column> columns{
      {"source",
       {"from", "src", "u", "node1", "nodea", "fromnode", "origin", "start", "sourceid", "fromnodeid", "tail"}},
      {"target",
       {"to", "dst", "v", "node2", "nodeb", "tonode", "destination", "dest", "end", "targetid", "tonodeid", "head"}},
      {third_column, {}, true, true}};
  input::record node(file);
  table_reader(file, columns).read([&](const input::record& link) {
    out.add_link_and_its_ends(link, equal_but_for_case(link.find_text("type").value_or(""), "directed"), node);
  });
}

inline void read_graph_file(text_source& file, graph_sink& out, const std::string& third_column, char decimal_mark) {
  const graph_syntax syntax = syntax_of(file);
  file.numbers() = number_reader(decimal_mark == 0 && syntax != graph_syntax::table ? '.' : decimal_mark);
  if (syntax == graph_syntax::table) read_edge_list(file, out, third_column);
  if (syntax == graph_syntax::gml) gml_reader(file, out).read();
  if (syntax == graph_syntax::graphml) graphml_reader(file, out).read();
  if (syntax == graph_syntax::node_link) node_link_reader(file, out).read();
  out.finish();
}

}  // namespace pdes::detail
