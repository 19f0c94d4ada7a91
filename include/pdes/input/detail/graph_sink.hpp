#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <pdes/core/detail/function_ref.hpp>
#include <pdes/input/node_names.hpp>
#include <pdes/input/record.hpp>
#include <string_view>
#include <utility>

namespace pdes::detail {

/// Takes what the reader of some format finds, numbers the nodes by their `id`, and passes on each link once its
/// `source` and `target` are known. A file may name a node after its links. From the first such link on, links wait for
/// the end, so they keep their order.
class graph_sink {
 public:
  using node_action = function_ref<void(const input::record&)>;
  using link_action = function_ref<void(const input::record&, std::uint32_t, std::uint32_t, bool is_directed)>;

  graph_sink(input::node_names& names, node_action add_node, link_action add_link)
      : names_(names), add_node_(add_node), add_link_(add_link) {}

  void add_node(const input::record& node) {
    if (!names_.add(node.text("id")).second)
      node.refuse(concat("a node with the id ", in_quotes(node.text("id")), " has come before"));
    add_node_(node);
  }

  void add_link(const input::record& link, bool is_directed) {
    const auto source = names_.find(link.text("source"));
    const auto target = names_.find(link.text("target"));
    if (source && target && waiting_.empty()) return add_link_(link, *source, *target, is_directed);
    waiting_.emplace_back(link, is_directed);
  }

  /// For a format with no list of nodes. `spare` is overwritten.
  void add_link_and_its_ends(const input::record& link, bool is_directed, input::record& spare) {
    const auto number_of = [&](std::string_view id) {
      const auto [number, is_new] = names_.add(id);
      if (!is_new) return number;
      require_one_spelling(link, id);
      spare.begin(link.line());
      spare.add("id", id);
      add_node_(spare);
      return number;
    };
    const std::uint32_t source = number_of(link.text("source"));
    add_link_(link, source, number_of(link.text("target")), is_directed);
  }

  /// Of all links, whenever the file says so.
  void set_directed(bool is_directed) { is_directed_ = is_directed; }
  [[nodiscard]] bool is_directed() const { return is_directed_; }

  void finish() {
    for (; !waiting_.empty(); waiting_.pop_front()) {
      const input::record& link = waiting_.front().first;
      const auto number_of = [&](std::string_view end) {
        const std::optional<std::uint32_t> found = names_.find(link.text(end));
        if (!found) link.refuse(concat("the ", end, " ", in_quotes(link.text(end)), " is no node of this file"));
        return *found;
      };
      const std::uint32_t source = number_of("source");
      add_link_(link, source, number_of("target"), waiting_.front().second);
    }
  }

 private:
  /// pandas writes 2.0 for 2 in a column that has gaps, and R writes 1e+05 for 100000.
  void require_one_spelling(const input::record& link, std::string_view id) {
    const bool is_respelled = id.ends_with(".0") || id.find("e+") != std::string_view::npos;
    const std::optional<double> number = is_respelled ? finite_number_in(id) : std::nullopt;
    if (number) respelled_.add(number_text(*number));
    if (number ? names_.find(number_text(*number)) : respelled_.find(id))
      link.refuse(concat("the id ", in_quotes(id), " is the same number as an earlier one; spell the two alike"));
  }

  input::node_names& names_;
  input::node_names respelled_;  // The plain spellings of those ids.
  node_action add_node_;
  link_action add_link_;
  std::deque<std::pair<input::record, bool>> waiting_;
  bool is_directed_ = false;
};

/// What a file says of the direction, in any of the usual words.
inline std::optional<bool> means_directed(std::string_view word) {
  for (const char* const each : {"1", "true", "directed"}) {
    if (equal_but_for_case(word, each)) return true;
  }
  for (const char* const each : {"0", "false", "undirected"}) {
    if (equal_but_for_case(word, each)) return false;
  }
  return std::nullopt;
}

inline bool read_direction(std::string_view word, const text_source& file, std::size_t line) {
  const std::optional<bool> found = means_directed(word);
  if (!found) file.fail(line, concat(in_quotes(word), " does not say whether links are directed"));
  return *found;
}

}  // namespace pdes::detail
