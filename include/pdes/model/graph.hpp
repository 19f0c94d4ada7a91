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

/// The attributes of a node or link that has none. It is the default for both.
struct no_attributes {};

/// A type for the attributes of a node or link: any that can be moved, but `bool`. They lie in a `std::vector`, which
/// gives no reference to a `bool`.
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

/// Nodes, and links with latencies, on which a model can be built. Each node has a `Node` and each link a `Link`: their
/// *attributes*, of the user's own types. A link's *latency* is the least virtual time that an event takes on it.
///
/// Name it as `pdes::graph` or `pdes::tick_graph`, make it from a `builder`, and pass it to `basic_model::set_graph`.
/// It cannot be changed. Copies share their contents, and any threads may read them at once. Links and references to
/// attributes are valid for as long as some copy exists.
template <virtual_time Time, graph_attributes Node = no_attributes, graph_attributes Link = no_attributes>
class basic_graph {
  using contents = detail::graph_contents<Time, Node, Link>;

 public:
  using time_type = Time;        ///< The type of a latency: `double` or `ticks`.
  using node_attributes = Node;  ///< What the graph holds for each node.
  using link_attributes = Link;  ///< What the graph holds for each link.

  class builder;
  class link;
  class link_range;

  /// A graph with no nodes.
  basic_graph() : contents_(std::make_shared<const contents>()) {}

  /// Makes the graph that a builder has collected. Pass that by `std::move` to avoid a copy.
  explicit basic_graph(builder built);

  /// The number of nodes.
  [[nodiscard]] std::size_t node_count() const { return contents_->nodes.size(); }

  /// The number of links. One by which both ends may send counts once.
  [[nodiscard]] std::size_t link_count() const { return contents_->table.links(); }

  /// The greatest latency of any link, or 0 if there is none.
  [[nodiscard]] Time longest_latency() const { return contents_->table.longest_latency(); }

  /// A node's attributes. Throws `error` if there is no such node.
  [[nodiscard]] const Node& operator[](std::size_t node) const {
    if (node >= node_count()) refuse("node", node, node_count());
    return contents_->nodes[node];
  }

  /// The links by which a node may send, in the order in which they were added. `no_node` has none. Any other number
  /// that is no node's throws `error`.
  [[nodiscard]] link_range links_of(std::size_t node) const {
    if (node < node_count()) [[likely]]
      return {contents_.get(), contents_->table.outgoing(node)};
    if (node != no_node) refuse("node", node, node_count());
    return {contents_.get(), {}};
  }

  /// The link with this number, as seen from the end that was named first. Throws `error` if there is none.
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

/// A `basic_graph` whose latencies are of type `double`, for a `pdes::model`.
template <graph_attributes Node = no_attributes, graph_attributes Link = no_attributes>
using graph = basic_graph<double, Node, Link>;

/// A `basic_graph` whose latencies are `ticks`, for a `pdes::tick_model`.
template <graph_attributes Node = no_attributes, graph_attributes Link = no_attributes>
using tick_graph = basic_graph<ticks, Node, Link>;

/// A link, as seen from the node that may send by it. It points into its graph, so keep its number or its place among a
/// node's links in an LP or event, and not the link. It is not trivially copyable, so that an LP or event that holds
/// one cannot go to another rank or to disk by mistake.
template <virtual_time Time, graph_attributes Node, graph_attributes Link>
class basic_graph<Time, Node, Link>::link {  // NOLINT(*-special-member-functions): it owns nothing
 public:
  /// Refers to the same link as `other`, from the same end.
  link(const link& other) noexcept : graph_(other.graph_), half_(other.half_) {}  // NOLINT(*-use-equals-default)

  /// Makes it refer to the same link as the other, from the same end.
  link& operator=(const link&) = default;

  /// The link's number, from 0 in the order in which the links were added. It is the same from both ends.
  [[nodiscard]] std::uint32_t number() const { return half_ / 2; }

  /// The node from which it is seen. Among a node's links, that is always this node.
  [[nodiscard]] node_id source() const { return graph_->table.near_end(half_); }

  /// The node at the other end, at which an event sent along it arrives.
  [[nodiscard]] node_id target() const { return graph_->table.far_end(half_); }

  /// The least virtual time that an event takes on it, which is finite and may be 0.
  [[nodiscard]] Time latency() const { return graph_->table.latency(number()); }

  /// True if only the source may send by it.
  [[nodiscard]] bool is_directed() const { return graph_->table.is_directed(number()); }

  /// The link's attributes, which both ends share.
  const Link& operator*() const { return graph_->links[number()]; }

  /// Reads a member of the link's attributes.
  const Link* operator->() const { return std::addressof(**this); }

  /// True if both are the same link of the same graph or its copies, seen from the same end.
  friend bool operator==(const link&, const link&) = default;

 private:
  friend basic_graph;
  friend link_range;
  friend detail::graph_binding<basic_graph>;

  link(const contents* graph, std::uint32_t half) : graph_(graph), half_(half) {}

  const contents* graph_;
  std::uint32_t half_;
};

/// The links by which one node may send, in the order in which they were added. It points into its graph, and is valid
/// for as long as some copy of that exists.
template <virtual_time Time, graph_attributes Node, graph_attributes Link>
class basic_graph<Time, Node, Link>::link_range {
  struct half_to_link {
    link operator()(std::uint32_t half) const { return {graph, half}; }

    const contents* graph = nullptr;
  };

 public:
  /// An iterator that gives each `link` by value.
  using iterator = boost::transform_iterator<half_to_link, const std::uint32_t*>;

  /// The number of links. One from the node to itself counts once.
  [[nodiscard]] std::size_t size() const { return halves_.size(); }

  /// True if the node may send by no link.
  [[nodiscard]] bool empty() const { return halves_.empty(); }

  /// Points to the link that was added first.
  [[nodiscard]] iterator begin() const { return {halves_.data(), {graph_}}; }

  /// Points past the last link.
  [[nodiscard]] iterator end() const { return {halves_.data() + size(), {graph_}}; }

  /// The link at this place among the node's links, from 0. Throws `error` unless `place` is below `size()`.
  link operator[](std::size_t place) const {
    if (place >= size()) [[unlikely]]
      refuse(place, size());
    return {graph_, halves_[place]};
  }

  /// The link to `target` with the least latency, and of those the first, or nothing if none leads there. It takes time
  /// in proportion to `size()`.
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

/// Collects the nodes and links from which a graph is made. Both are numbered from 0, in the order in which they are
/// added. Several links may join two nodes, and a link may join a node to itself.
template <virtual_time Time, graph_attributes Node, graph_attributes Link>
class basic_graph<Time, Node, Link>::builder {
 public:
  /// The number of nodes so far.
  [[nodiscard]] std::size_t node_count() const { return contents_.nodes.size(); }

  /// The number of links so far.
  [[nodiscard]] std::size_t link_count() const { return contents_.links.size(); }

  /// A node's attributes, valid until more nodes are added. Throws `error` if there is no such node.
  [[nodiscard]] const Node& operator[](std::size_t node) const {
    if (node >= contents_.nodes.size()) refuse("node", node, contents_.nodes.size());
    return contents_.nodes[node];
  }

  /// Adds a node, and returns its number. Throws `setup_error` if there are `limits::lps` already.
  node_id add_node(Node attributes = {}) {
    require_room_for(1);
    contents_.nodes.push_back(std::move(attributes));
    return static_cast<node_id>(node_count() - 1);
  }

  /// Adds `count` nodes with value-initialised attributes, and returns the number of the first. Throws `setup_error` if
  /// `count` is negative, or there would be more than `limits::lps`.
  template <std::integral Count>
  node_id add_nodes(Count count) {
    require_room_for(count);
    const auto first = static_cast<node_id>(node_count());
    contents_.nodes.resize(first + static_cast<std::size_t>(count));
    return first;
  }

  /// Adds a link by which either end may send. Throws `setup_error` unless both nodes have been added, the latency is
  /// finite and not negative, and there are fewer than `limits::links`.
  template <std::integral A, std::integral B, duration_for<Time> Duration>
  void add_link(A a, B b, Duration latency, Link attributes = {}) {
    add(a, b, latency, std::move(attributes), false);
  }

  /// Adds a link by which only `source` may send. It throws as `add_link` does.
  template <std::integral Source, std::integral Target, duration_for<Time> Duration>
  void add_directed_link(Source source, Target target, Duration latency, Link attributes = {}) {
    add(source, target, latency, std::move(attributes), true);
  }

  /// Makes each link so far directed, so that it leads only from the end that was named first.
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

/// @private
template <virtual_time Time, graph_attributes Node, graph_attributes Link>
inline constexpr bool detail::is_graph<basic_graph<Time, Node, Link>> = true;

}  // namespace pdes
