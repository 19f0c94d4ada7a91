#pragma once

#include <boost/iterator/transform_iterator.hpp>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <pdes/core/detail/exceptions.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/core/limits.hpp>
#include <pdes/core/time.hpp>
#include <pdes/model/detail/graph/graph_traits.hpp>
#include <pdes/model/detail/graph/link_table.hpp>
#include <pdes/model/model.hpp>
#include <span>
#include <utility>
#include <vector>

namespace pdes {

/// A node's number, from 0 in the order in which the nodes were added.
using node_id = std::uint32_t;

/// The node of an LP that lies at none.
inline constexpr node_id no_node = UINT32_MAX;

struct no_attributes {};

/// `std::vector<bool>` gives no references.
template <class T>
concept graph_attributes = std::move_constructible<T> && !std::same_as<T, bool>;

namespace detail {

template <virtual_time Time, graph_attributes Node, graph_attributes Link>
struct graph_contents {
  link_table<Time> table;
  std::vector<Node> nodes;
  std::vector<Link> links;
};

}  // namespace detail

/// Nodes, and links with latencies, each with attributes of the user's own type. It cannot be changed. Copies share
/// their contents, and any threads may read them at once.
template <virtual_time Time, graph_attributes Node = no_attributes, graph_attributes Link = no_attributes>
class basic_graph {
  using contents = detail::graph_contents<Time, Node, Link>;

 public:
  using time_type = Time;
  using node_attributes = Node;
  using link_attributes = Link;

  class builder;
  class link;
  class link_range;

  /// It has no nodes.
  basic_graph() : contents_(std::make_shared<const contents>()) {}

  explicit basic_graph(builder built);

  [[nodiscard]] std::size_t node_count() const { return contents_->nodes.size(); }
  [[nodiscard]] std::size_t link_count() const { return contents_->table.links(); }
  [[nodiscard]] Time longest_latency() const { return contents_->table.longest_latency(); }

  [[nodiscard]] const Node& operator[](std::size_t node) const {
    if (node >= node_count()) refuse("node", node, node_count());
    return contents_->nodes[node];
  }

  /// The links by which a node may send, in the order in which they were added. `no_node` has none.
  [[nodiscard]] link_range links_of(std::size_t node) const {
    if (node < node_count()) [[likely]]
      return {contents_.get(), contents_->table.outgoing(node)};
    if (node != no_node) refuse("node", node, node_count());
    return {contents_.get(), {}};
  }

  /// As seen from the end that was named first.
  [[nodiscard]] link link_at(std::size_t number) const {
    if (number >= link_count()) refuse("link", number, link_count());
    return {contents_.get(), static_cast<std::uint32_t>(2 * number)};
  }

 private:
  friend detail::graph_binding<basic_graph>;

  [[noreturn]] PDES_COLD static void refuse(const char* what, std::size_t number, std::size_t count) {
    throw error(detail::concat("there is no ", what, " ", number, ": the graph has ", count));
  }

  std::shared_ptr<const contents> contents_;
};

template <graph_attributes Node = no_attributes, graph_attributes Link = no_attributes>
using graph = basic_graph<double, Node, Link>;

template <graph_attributes Node = no_attributes, graph_attributes Link = no_attributes>
using tick_graph = basic_graph<ticks, Node, Link>;

/// A link, as seen from the node that may send by it. It points into its graph, so it is not trivially copyable, and an
/// LP or event that holds one cannot leave the process by mistake.
template <virtual_time Time, graph_attributes Node, graph_attributes Link>
class basic_graph<Time, Node, Link>::link {  // NOLINT(*-special-member-functions): it owns nothing
 public:
  link(const link& other) noexcept : graph_(other.graph_), half_(other.half_) {}  // NOLINT(*-use-equals-default)
  link& operator=(const link&) = default;

  /// From 0, in the order in which the links were added. It is the same from both ends.
  [[nodiscard]] std::uint32_t number() const { return half_ / 2; }
  [[nodiscard]] node_id source() const { return graph_->table.near_end(half_); }
  [[nodiscard]] node_id target() const { return graph_->table.far_end(half_); }
  [[nodiscard]] Time latency() const { return graph_->table.latency(number()); }
  [[nodiscard]] bool is_directed() const { return graph_->table.is_directed(number()); }

  const Link& operator*() const { return graph_->links[number()]; }
  const Link* operator->() const { return std::addressof(**this); }

  friend bool operator==(const link&, const link&) = default;

 private:
  friend basic_graph;
  friend link_range;
  friend detail::graph_binding<basic_graph>;

  link(const contents* graph, std::uint32_t half) : graph_(graph), half_(half) {}

  const contents* graph_;
  std::uint32_t half_;
};

/// The links of one node.
template <virtual_time Time, graph_attributes Node, graph_attributes Link>
class basic_graph<Time, Node, Link>::link_range {
  struct half_to_link {
    link operator()(std::uint32_t half) const { return {graph, half}; }

    const contents* graph = nullptr;
  };

 public:
  using iterator = boost::transform_iterator<half_to_link, const std::uint32_t*>;

  [[nodiscard]] std::size_t size() const { return halves_.size(); }
  [[nodiscard]] bool empty() const { return halves_.empty(); }
  [[nodiscard]] iterator begin() const { return {halves_.data(), {graph_}}; }
  [[nodiscard]] iterator end() const { return {halves_.data() + size(), {graph_}}; }

  link operator[](std::size_t place) const {
    if (place >= size()) [[unlikely]]
      refuse(place, size());
    return {graph_, halves_[place]};
  }

  /// The quickest that leads to `target`, and of those the first. It looks at each.
  [[nodiscard]] std::optional<link> to(node_id target) const {
    std::optional<link> found;
    for (const link& each : *this) {
      if (each.target() == target && (!found || each.latency() < found->latency())) found = each;
    }
    return found;
  }

 private:
  friend basic_graph;

  link_range(const contents* graph, std::span<const std::uint32_t> halves) : graph_(graph), halves_(halves) {}

  [[noreturn]] PDES_COLD static void refuse(std::size_t place, std::size_t count) {
    throw error(detail::concat("there is no link at place ", place, ": the node has ", count));
  }

  const contents* graph_;
  std::span<const std::uint32_t> halves_;
};

/// Collects what a graph is made from. Several links may join two nodes, and a link may join a node to itself.
template <virtual_time Time, graph_attributes Node, graph_attributes Link>
class basic_graph<Time, Node, Link>::builder {
 public:
  [[nodiscard]] std::size_t node_count() const { return contents_.nodes.size(); }
  [[nodiscard]] std::size_t link_count() const { return contents_.links.size(); }
  [[nodiscard]] const Node& operator[](std::size_t node) const { return contents_.nodes.at(node); }

  node_id add_node(Node attributes = {}) {
    require_room_for(1);
    contents_.nodes.push_back(std::move(attributes));
    return static_cast<node_id>(node_count() - 1);
  }

  /// Adds value-initialised nodes, and gives the first.
  template <std::integral Count>
  node_id add_nodes(Count count) {
    require_room_for(count);
    const auto first = static_cast<node_id>(node_count());
    contents_.nodes.resize(first + static_cast<std::size_t>(count));
    return first;
  }

  /// Either end may send by it.
  template <std::integral A, std::integral B, duration_for<Time> Duration>
  void add_link(A a, B b, Duration latency, Link attributes = {}) {
    add(a, b, latency, std::move(attributes), false);
  }

  /// Only `source` may send by it.
  template <std::integral Source, std::integral Target, duration_for<Time> Duration>
  void add_directed_link(Source source, Target target, Duration latency, Link attributes = {}) {
    add(source, target, latency, std::move(attributes), true);
  }

  /// Each link so far then leads only from the end that was named first.
  void direct_all_links() { contents_.table.direct_all(); }

 private:
  friend basic_graph;

  template <std::integral Count>
  void require_room_for(Count count) const {
    if (std::cmp_less(count, 0) || std::cmp_greater(count, limits::lps - node_count()))
      throw setup_error(detail::concat("cannot add ", count, " nodes: a graph has from 0 to ", limits::lps));
  }

  template <std::integral Source, std::integral Target, duration_for<Time> Duration>
  void add(Source source, Target target, Duration latency, Link&& attributes, bool is_directed) {
    const auto is_node = [this](auto end) { return !std::cmp_less(end, 0) && std::cmp_less(end, node_count()); };
    const auto refuse = [&](const std::string& reason) {
      throw setup_error(detail::concat("cannot link node ", source, " to node ", target, ": ", reason));
    };
    const auto converted = static_cast<Time>(latency);
    if (!is_node(source) || !is_node(target)) refuse(detail::concat("the graph has ", node_count(), " nodes so far"));
    if (!(converted >= 0 && converted < never<Time>))
      refuse(detail::concat("the latency is ", latency, ", but must be finite and not negative"));
    if (link_count() == limits::links) refuse(detail::concat("a graph has at most ", limits::links, " links"));
    contents_.links.push_back(std::move(attributes));
    contents_.table.add(static_cast<node_id>(source), static_cast<node_id>(target), converted, is_directed);
  }

  contents contents_;
};

template <virtual_time Time, graph_attributes Node, graph_attributes Link>
basic_graph<Time, Node, Link>::basic_graph(builder built) {
  detail::with_named_errors([&] {
    built.contents_.nodes.shrink_to_fit();
    built.contents_.links.shrink_to_fit();
    built.contents_.table.index(built.node_count());
    contents_ = std::make_shared<const contents>(std::move(built.contents_));
  });
}

template <virtual_time Time, graph_attributes Node, graph_attributes Link>
inline constexpr bool detail::is_graph<basic_graph<Time, Node, Link>> = true;

}  // namespace pdes
