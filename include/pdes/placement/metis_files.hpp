// The file formats of METIS (its manual, section 4.1). They need no METIS.
#pragma once

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <pdes/core/detail/spreadsheet_errors.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/core/graph.hpp>
#include <pdes/placement/table.hpp>
#include <string>
#include <string_view>
#include <system_error>
#include <vector>

namespace pdes::detail {

/// The graph's weights as METIS takes them: whole, at least 1, and with sums that fit 31 bits.
struct whole_weights {
  explicit whole_weights(const weighted_graph& graph) : whole_weights(graph, graph.weights) {}

  /// With `loads` in place of the vertices' weights.
  whole_weights(const weighted_graph& graph, const std::vector<double>& loads) {
    const double load = std::accumulate(loads.begin(), loads.end(), 0.0);
    const double total = std::min(100 * static_cast<double>(graph.size()), 1e9);
    for (const double each : loads) vertices.push_back(whole(load > 0 ? each / load * total : 1));
    double events = 1;
    for (const weighted_graph::edge& each : graph.edges) events += static_cast<double>(each.weight);
    for (const weighted_graph::edge& each : graph.edges)
      edges.push_back(whole(static_cast<double>(each.weight) * std::min(1.0, 1e9 / events)));
  }

  static std::int32_t whole(double weight) { return std::max(1, static_cast<std::int32_t>(std::lround(weight))); }

  std::vector<std::int32_t> vertices, edges;
};

/// Lines of whole numbers. Those that begin with `%` or `#` are comments.
class number_lines {
 public:
  number_lines(std::string_view text, std::string name) : rest_(text), name_(std::move(name)) {
    if (const auto found = find_error_value(text, name_, text_layout::table)) throw setup_error(*found);
  }

  /// False at the end of the text.
  bool next(bool skip_blank) {
    while (!rest_.empty()) {
      std::string_view line = rest_.substr(0, rest_.find('\n'));
      rest_.remove_prefix(std::min(rest_.size(), line.size() + 1));
      ++line_;
      const std::size_t comment = line.find_first_of("%#");
      split(line.substr(0, comment));
      if (!numbers.empty() || (!skip_blank && comment == std::string_view::npos)) return true;
    }
    return false;
  }

  [[noreturn]] void refuse(const std::string& cause) const {
    throw setup_error(concat(name_, ":", std::max<std::size_t>(line_, 1), ": ", cause));
  }

  std::vector<std::uint32_t> numbers;

 private:
  void split(std::string_view line) {
    constexpr std::string_view blanks = " \t\r\v\f";
    numbers.clear();
    for (auto at = line.find_first_not_of(blanks); at != std::string_view::npos;
         at = line.find_first_not_of(blanks, at)) {
      const std::string_view word = line.substr(at, line.find_first_of(blanks, at) - at);
      const auto [end, problem] = std::from_chars(word.data(), word.data() + word.size(), numbers.emplace_back());
      if (problem != std::errc() || end != word.data() + word.size()) {
        refuse(concat("expected a whole number from 0 to 4294967295, not '", word.substr(0, 40), "'"));
      }
      at += word.size();
    }
  }

  std::string_view rest_;
  std::string name_;
  std::size_t line_ = 0;
};

}  // namespace pdes::detail

namespace pdes::placement {

/// Returns a load graph as the text of a METIS graph file. It needs no METIS.
///
/// The weights become whole numbers of at least 1, and the loads are scaled to a mean of about 100. The edges' weights
/// are scaled only if their sum would be too large for METIS.
inline std::string write_metis_graph(const weighted_graph& graph) {
  const detail::whole_weights weights(graph);
  std::string text =
      detail::concat("% A vertex for each LP, by id, with its load. An edge has the events between two.\n",
                     graph.size(), " ", graph.edges.size() / 2, " 011\n");
  for (std::size_t vertex = 0, edge = 0; vertex < graph.size(); ++vertex) {
    text += std::to_string(weights.vertices[vertex]);
    for (const weighted_graph::edge& each : graph.edges_of(vertex))
      text += detail::concat(" ", each.to + 1, " ", weights.edges[edge++]);
    text += '\n';
  }
  return text;
}

/// Reads a load graph from the text of a METIS graph file. It needs no METIS. Weights that the file leaves out are 1.
/// Throws a `setup_error` that begins with `name` if the text is malformed.
inline weighted_graph read_metis_graph(std::string_view text, const std::string& name) {
  detail::number_lines lines(text, name);
  const std::vector<std::uint32_t>& numbers = lines.numbers;
  const bool has_header = lines.next(true) && numbers.size() >= 2 && numbers.size() <= 4;
  const std::uint32_t format = numbers.size() > 2 ? numbers[2] : 0;
  if (!has_header || format > 11 || format % 10 > 1 || (numbers.size() == 4 && numbers[3] != 1)) {
    lines.refuse("expected a METIS header: vertices, edges, and at most the format 001, 010 or 011");
  }
  const std::size_t vertices = numbers[0];
  const std::size_t edges = numbers[1];
  const std::size_t first = format / 10;
  const std::size_t step = 1 + format % 10;

  std::vector<double> weights;
  std::vector<weighted_graph::edge> listed;
  while (lines.next(first == 1 || weights.size() == vertices)) {
    if (weights.size() == vertices) lines.refuse(detail::concat("the header has only ", vertices, " vertices"));
    if ((numbers.size() - first) % step != 0) lines.refuse("the last neighbour has no weight");
    for (std::size_t at = first; at < numbers.size(); at += step) {
      if (numbers[at] < 1 || numbers[at] > vertices) lines.refuse(detail::concat("there is no vertex ", numbers[at]));
      listed.push_back({static_cast<std::uint32_t>(weights.size()), numbers[at] - 1, step == 2 ? numbers[at + 1] : 1});
    }
    weights.push_back(first == 1 ? numbers[0] : 1);
  }
  if (weights.size() < vertices || listed.size() != 2 * edges) {
    lines.refuse(detail::concat("the header has ", vertices, " vertices and ", edges, " edges, but the file has ",
                                weights.size(), " and ", static_cast<double>(listed.size()) / 2));
  }
  std::vector<weighted_graph::edge> upward = listed;
  std::erase_if(upward, [](const weighted_graph::edge& each) { return each.from > each.to; });
  weighted_graph graph(std::move(weights), upward);
  weighted_graph::merge(listed);
  if (listed != graph.edges)
    throw setup_error(name + ": each edge must join two vertices, and stand at both with one weight");
  return graph;
}

/// Reads a placement from what `gpmetis` writes: a line for each LP, with its worker. It needs no METIS. Throws a
/// `setup_error` with `name` and the line if the text is malformed.
inline table read_metis_partition(std::string_view text, const std::string& name) {
  table read{{}, name};
  for (detail::number_lines lines(text, name); lines.next(true);) {
    if (lines.numbers.size() != 1) lines.refuse("expected one worker's number on a line, as gpmetis writes");
    read.workers.push_back(lines.numbers[0]);
  }
  return read;
}

}  // namespace pdes::placement
