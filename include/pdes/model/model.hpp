#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <pdes/core/detail/exceptions.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/detail/type_list.hpp>
#include <pdes/core/error.hpp>
#include <pdes/core/limits.hpp>
#include <pdes/core/time.hpp>
#include <pdes/model/address.hpp>
#include <pdes/model/clustering.hpp>
#include <pdes/model/detail/model_shape.hpp>
#include <pdes/model/detail/payload.hpp>
#include <pdes/model/detail/statistics/process_store.hpp>
#include <pdes/model/events.hpp>
#include <pdes/model/statistic.hpp>
#include <span>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

namespace pdes {

/// A number that converts to `Time` without losing a fraction.
template <class Number, class Time>
concept duration_for = detail::arithmetic<Number> && (std::floating_point<Time> || std::integral<Number>);

namespace detail {

/// The LPs of one call of `add`.
template <class LP>
struct lp_group {
  std::uint32_t first;
  std::function<LP(std::size_t)> make;
};

struct model_access;

}  // namespace detail

/// A description of a model: how many logical processes (LPs) of each type, how to make them, the lookahead and the
/// parameters.
///
/// Name it as `pdes::model` or `pdes::tick_model`, with each LP type once. Add the LPs, and pass it to `pdes::run` or
/// to a `simulation`. It holds no LP, can start any number of simulations, and need not outlive them.
///
/// An LP's *index* counts from 0 within its type, in the order of adding. Its *id* counts over the whole model: by
/// type, in the order of `LPs`, and then by index.
template <virtual_time Time, class... LPs>
class basic_model {
  static_assert(sizeof...(LPs) > 0, "pdes: a model needs at least one LP type");
  static_assert((logical_process<LPs> && ...),
                "pdes: each LP type needs `using events = pdes::events<...>;` as a public member");
  static_assert(std::same_as<detail::distinct<detail::type_list<LPs...>>, detail::type_list<LPs...>>,
                "pdes: a model lists each LP type once");
  static_assert((detail::agrees_on_graph<LPs, Time, typename detail::graph_of<LPs...>::type> && ...),
                "pdes: all LP types that name a `graph` must name the same, and it must have the model's type of time");

 public:
  using time_type = Time;  ///< The type of virtual time: `double` or `ticks`.

  /// @private
  using shape_type = detail::model_shape<Time, LPs...>;

  /// The `basic_graph` that the LP types name by `using graph = ...;`, or a placeholder if none does.
  using graph_type = typename shape_type::graph_type;

  /// Makes a model with no LPs, from one value for each distinct `parameters` type of the LP types, in any order.
  /// Handlers read these by `sim.parameters()`.
  template <class... Parameters>
    requires(!std::same_as<Parameters, basic_model> && ...) && (std::move_constructible<Parameters> && ...)
  explicit basic_model(Parameters... parameters) {
    using given = detail::type_list<detail::nothing, Parameters...>;
    constexpr bool complete = (detail::contains<given, typename detail::parameters_of<LPs>::type> && ...);
    static_assert(complete, "pdes: pass the model's constructor a value of each LP type's `parameters`");
    constexpr bool wanted = (detail::contains<typename shape_type::parameter_types, Parameters> && ...);
    static_assert(wanted || !complete,
                  "pdes: the model's constructor takes only the `parameters` types of its LP types; add `using "
                  "parameters = ...;` to the LP type that reads this value");
    if constexpr (wanted) {
      detail::with_named_errors([&] {
        ((std::get<std::shared_ptr<const Parameters>>(shape_.parameters) =
              std::allocate_shared<Parameters>(detail::unshared_allocator<Parameters>(), std::move(parameters))),
         ...);
        if constexpr (shape_type::takes_graph) shape_.graph = std::make_shared<binding>();
      });
    }
  }

  /// Adds `count` LPs, and returns their addresses. `factory(i)` makes the i-th of them, from 0 in each call, on the
  /// worker that owns it. The model keeps the factory: calls come from several threads at once, while a simulation is
  /// being constructed. Throws `setup_error` if `count` is negative, or the model would have more than `limits::lps`.
  template <class LP, std::integral Count, std::invocable<std::size_t> Factory>
  address_range<LP> add(Count count, Factory factory) {
    constexpr bool listed = detail::contains<typename shape_type::lp_types, LP>;
    constexpr bool makes_one = std::is_invocable_r_v<LP, Factory&, std::size_t>;
    static_assert(listed || (std::same_as<LP, LPs> || ...), "pdes: this LP type is not in the model");
    static_assert(makes_one, "pdes: a factory takes an index and returns an LP");
    if (std::cmp_less(count, 0) || std::cmp_greater(count, limits::lps - size())) {
      throw setup_error(detail::concat("cannot add ", count, " LPs of type ", detail::type_name<LP>(),
                                       ": a model holds from 0 to ", limits::lps, " LPs in all"));
    }
    const auto added = static_cast<std::uint32_t>(count);
    std::uint32_t first = 0;
    if constexpr (listed && makes_one) {
      first = shape_.template count<LP>();
      detail::with_named_errors(
          [&] { std::get<std::vector<detail::lp_group<LP>>>(groups_).push_back({first, std::move(factory)}); });
      for (auto type = detail::index_of<typename shape_type::lp_types, LP>; type < sizeof...(LPs); ++type) {
        shape_.firsts[type + 1] += added;
      }
    }
    return {first, added};
  }

  /// Adds `count` value-initialised LPs, and returns their addresses.
  template <class LP, std::integral Count>
  address_range<LP> add(Count count) {
    static_assert(std::is_default_constructible_v<LP>, "pdes: an LP type with no default constructor needs a factory");
    return add<LP>(count, [](std::size_t) { return LP(); });
  }

  /// Builds the model on a graph, which must be a `graph_type`. From then on an LP may send to another only as a link
  /// allows, or the lookahead if one is set. Call it before `add_nodes`. A second call throws `setup_error`.
  template <class Graph>
  void set_graph(Graph graph) {
    constexpr bool fits = detail::is_graph<Graph> && std::same_as<Graph, graph_type>;
    static_assert(fits, "pdes: some LP type must name the type of this graph by `using graph = ...;`");
    if constexpr (fits) {
      if (has_graph()) throw setup_error("the model has a graph already");
      detail::with_named_errors([&] { shape_.graph = std::make_shared<binding>(std::move(graph)); });
      if (!has_lookahead_) shape_.lookahead = never<Time>;
    }
  }

  /// Adds an LP at each of these nodes of the graph, and returns their addresses in the same order. `factory(node)`
  /// makes it, as for `add`. Every node needs exactly one LP before the model can run. Throws `setup_error` if there is
  /// no graph yet, or if a node does not exist or has an LP already.
  template <class LP, std::invocable<std::uint32_t> Factory>
  address_range<LP> add_nodes(std::vector<std::uint32_t> nodes, Factory factory) {
    static_assert(detail::contains<typename shape_type::lp_types, LP>, "pdes: this LP type is not in the model");
    address_range<LP> added;
    detail::with_named_errors([&] {
      // Copies of the model and simulations may share it.
      if (shape_.graph.use_count() > 1) shape_.graph = std::make_shared<binding>(bound());
      const detail::typed_index first{detail::index_of<typename shape_type::lp_types, LP>, shape_.template count<LP>()};
      const auto kept = std::make_shared<const std::vector<std::uint32_t>>(std::move(nodes));
      std::const_pointer_cast<binding>(shape_.graph)->place(first, *kept, [&] {
        added = add<LP>(kept->size(),
                        [kept, factory = std::move(factory)](std::size_t at) mutable { return factory((*kept)[at]); });
      });
    });
    return added;
  }

  /// Adds an LP at every node of the graph, in their order. `factory(node)` makes it.
  template <class LP, std::invocable<std::uint32_t> Factory>
  address_range<LP> add_nodes(Factory factory) {
    return add_nodes<LP>(bound().all_nodes(), std::move(factory));
  }

  /// Adds a value-initialised LP at every node of the graph, in their order.
  template <class LP>
  address_range<LP> add_nodes() {
    return add_nodes<LP>(bound().all_nodes());
  }

  /// Adds a value-initialised LP at each of these nodes of the graph.
  template <class LP>
  address_range<LP> add_nodes(std::vector<std::uint32_t> nodes) {
    static_assert(std::is_default_constructible_v<LP>, "pdes: an LP type with no default constructor needs a factory");
    return add_nodes<LP>(std::move(nodes), [](std::uint32_t /*node*/) { return LP(); });
  }

  /// The address of the LP at a node of the graph. It names no LP if that node has none of type `LP`, or does not
  /// exist.
  template <class LP>
  [[nodiscard]] address<LP> address_at(std::uint32_t node) const {
    return bound().template address_at<LP, typename shape_type::lp_types>(node);
  }

  /// True once `set_graph` has been called.
  [[nodiscard]] bool has_graph() const {
    if constexpr (shape_type::takes_graph) return shape_.graph->is_given();
    return false;
  }

  /// Promises that no LP sends to another with a smaller delay. An LP's sends to itself are exempt, and so are those
  /// that a link allows. Every protocol checks the promise, and a breach is an `lp_error`. More lookahead means less to
  /// save and less to roll back. Throws `setup_error` unless it is finite and not negative.
  template <duration_for<Time> Duration>
  void set_lookahead(Duration lookahead) {
    shape_.lookahead = checked("the lookahead", lookahead);
    has_lookahead_ = true;
  }

  /// Makes `sim.stop()` end the run `delay` later, under every protocol, if that is more than the lookahead. Out of
  /// core, no cluster then runs further ahead of another. On a graph it replaces the longest latency, unless it is 0.
  /// Throws `setup_error` unless it is finite and not negative.
  template <duration_for<Time> Duration>
  void set_stop_delay(Duration delay) {
    stop_delay_ = checked("the stop delay", delay);
  }

  /// Names a *cluster*: LPs that go to and from the disk together, in a run out of core. It takes at most one range of
  /// each LP type, and returns the cluster's number. If the model names any cluster, each LP must be in exactly one.
  template <class... Members>
  cluster_id add_cluster(address_range<Members>... members) {
    using types = detail::type_list<Members...>;
    static_assert((detail::contains<typename shape_type::lp_types, Members> && ...),
                  "pdes: this LP type is not in the model");
    static_assert(std::same_as<detail::distinct<types>, types>, "pdes: a cluster takes one range of each LP type");
    const auto added = static_cast<cluster_id>(clusters_.count);
    detail::with_named_errors([&] {
      (clusters_.members.push_back({detail::index_of<typename shape_type::lp_types, Members>,
                                    (*members.begin()).index(), static_cast<std::uint32_t>(members.size()), added}),
       ...);
    });
    ++clusters_.count;
    return added;
  }

  /// Lets the LPs of two clusters send to each other, and promises that they do so with no smaller delay than
  /// `latency`. Only a run out of core uses or checks this. Throws `setup_error` unless `a` and `b` are two different
  /// clusters, and the latency is positive and finite.
  template <duration_for<Time> Duration>
  void add_link(cluster_id a, cluster_id b, Duration latency) {
    if (a == b || std::max(a, b) >= clusters_.count || !(latency > 0)) {
      throw setup_error(detail::concat("cannot link clusters ", a, " and ", b, " with the latency ", latency,
                                       ": a link joins two of the ", clusters_.count, " clusters, and takes time"));
    }
    const auto span = static_cast<double>(checked("a latency", latency));
    // Up to 2^53, ticks convert exactly.
    detail::with_named_errors([&] { clusters_.links.push_back({a, b, std::min(span, 0x1p53)}); });
  }

  /// Declares a *counter*: a sum, to which handlers add by `sim.count`.
  ///
  /// Any statistic is kept over the whole model. With an `LP` type, as in `add_counter<desk>`, it is also kept for each
  /// LP of that type, and only those may record in it. Throws `setup_error` if the name is empty, is taken or has a
  /// square bracket, or if `extras` is not valid for this kind of statistic.
  template <class LP = void>
  void add_counter(std::string name, statistic_options extras = {}) {
    add_statistic<LP>(std::move(name), statistic_kind::counter, std::move(extras));
  }

  /// Declares a *tally*: the count, mean, variance and extremes of the samples that handlers give to `sim.record`. `LP`
  /// and the errors are as for `add_counter`.
  template <class LP = void>
  void add_tally(std::string name, statistic_options extras = {}) {
    add_statistic<LP>(std::move(name), statistic_kind::tally, std::move(extras));
  }

  /// Declares a *level*: an amount that begins at 0, and that handlers raise and lower by `sim.change`. Its mean is
  /// weighted by time. `LP` and the errors are as for `add_counter`.
  template <class LP = void>
  void add_level(std::string name, statistic_options extras = {}) {
    add_statistic<LP>(std::move(name), statistic_kind::level, std::move(extras));
  }

  /// Declares the statistics that the resources, stores, containers or conditions of this name keep by themselves.
  ///
  /// - `name.wait` is a tally of the time until each request, put, get or wait was met.
  /// - `name.abandoned` is a counter of those that were withdrawn before that.
  /// - `name.queue` is a level of those that wait.
  /// - `name.used` is a level of the units that are held, the items, or the amount.
  /// - `name.utilisation` is `name.used` over the capacity.
  ///
  /// The tally has all of `extras`, and the next three have its series. Labels are a `setup_error`. `LP` and the other
  /// errors are as for `add_counter`.
  template <class LP = void>
  void add_monitor(const std::string& name, const statistic_options& extras = {}) {
    if (!extras.labels.empty()) throw setup_error(detail::concat("the monitor '", name, "' can have no labels"));
    const statistic_options sampled{.series = extras.series, .series_until = extras.series_until};
    add_statistic<LP>(name + ".wait", statistic_kind::tally, extras);
    add_statistic<LP>(name + ".abandoned", statistic_kind::counter, sampled);
    add_statistic<LP>(name + ".queue", statistic_kind::level, sampled);
    add_statistic<LP>(name + ".used", statistic_kind::level, sampled);
    add_statistic<LP>(name + ".utilisation", statistic_kind::level, {}, true);
  }

  /// Makes the statistics leave out all before this time. A level keeps what it had reached by then. Throws
  /// `setup_error` unless the time is finite and not negative.
  template <duration_for<Time> Duration>
  void set_warm_up(Duration time) {
    shape_.warm_up = checked("the warm-up time", time);
  }

  /// The time before which the statistics leave everything out. It is 0 unless `set_warm_up` has been called.
  [[nodiscard]] Time warm_up() const { return shape_.warm_up; }

  /// The least delay of a send to another LP that follows no link. Until `set_lookahead` is called it is 0, or `never`
  /// for a model on a graph.
  [[nodiscard]] Time lookahead() const { return shape_.lookahead; }

  /// The time from a call of `sim.stop()` to the end of the run. It is what `set_stop_delay` was given, or else the
  /// graph's longest latency, or else 0. A lookahead that has been set takes its place if that is more.
  [[nodiscard]] Time stop_delay() const {
    Time delay = stop_delay_;
    if constexpr (shape_type::takes_graph) delay = delay > 0 ? delay : shape_.graph->graph().longest_latency();
    return has_lookahead_ ? std::max(delay, lookahead()) : delay;
  }

  /// The number of LPs of all types.
  [[nodiscard]] std::size_t size() const { return shape_.firsts.back(); }

 private:
  friend detail::model_access;

  using binding = detail::graph_binding<graph_type>;

  [[nodiscard]] const auto& bound() const { return shape_.bound(); }

  template <duration_for<Time> Duration>
  static Time checked(const char* what, Duration span) {
    const auto converted = static_cast<Time>(span);
    if (converted >= 0 && converted < never<Time>) return converted;
    throw setup_error(detail::concat(what, " is ", span, ", but must be finite and not negative"));
  }

  template <class LP>
  PDES_COLD void add_statistic(std::string name, statistic_kind kind, statistic_options extras,
                               bool is_divisor = false) {
    constexpr bool listed = detail::contains<typename shape_type::lp_types, LP>;
    static_assert(listed || std::is_void_v<LP>, "pdes: this LP type is not in the model");
    using deferred = std::void_t<LP>;
    detail::with_named_errors([&] {
      std::optional<detail::statistic_owner> owner;
      if constexpr (listed) owner = {detail::index_of<typename shape_type::lp_types, LP>, detail::type_name<LP>()};
      statistics_ = std::make_shared<detail::declared_statistics<deferred>>(
          statistics_.get(),
          detail::statistic_definition<deferred>(std::move(name), kind, std::move(extras), std::move(owner), is_divisor,
                                                 std::same_as<Time, ticks>),
          std::same_as<Time, ticks>);
    });
  }

  shape_type shape_;
  Time stop_delay_{};
  bool has_lookahead_ = false;
  std::shared_ptr<const detail::statistic_list> statistics_;
  detail::clustering clusters_;
  std::tuple<std::vector<detail::lp_group<LPs>>...> groups_;
};

/// A `basic_model` whose virtual time is a `double`.
template <class... LPs>
using model = basic_model<double, LPs...>;

/// A `basic_model` whose virtual time is `ticks`, a 64-bit integer. Its delays must be integers.
template <class... LPs>
using tick_model = basic_model<ticks, LPs...>;

namespace detail {

template <class T>
inline constexpr bool is_model = false;
template <class Time, class... LPs>
inline constexpr bool is_model<basic_model<Time, LPs...>> = true;

template <class Model, class LP>
inline constexpr bool model_lists = false;
template <class Time, class... LPs, class LP>
inline constexpr bool model_lists<basic_model<Time, LPs...>, LP> = (std::same_as<LP, LPs> || ...);

}  // namespace detail

/// A `basic_model`, with any type of time and any LP types.
template <class Model>
concept any_model = detail::is_model<Model>;

struct detail::model_access {
  template <any_model Model>
  static const typename Model::shape_type& shape(const Model& model) {
    return model.shape_;
  }

  template <any_model Model>
  static const clustering& clusters(const Model& model) {
    return model.clusters_;
  }

  /// Null if the model declares none.
  template <any_model Model>
  static std::unique_ptr<statistics_store> make_statistics(const Model& model) {
    if (!model.statistics_) return nullptr;
    return model.statistics_->make_store(model.shape_.firsts, static_cast<double>(model.warm_up()));
  }

  template <any_model Model>
  static bool has_statistics(const Model& model) {
    return model.statistics_ != nullptr;
  }

  template <any_model Model>
  static bool has_stop_delay(const Model& model) {
    return model.stop_delay_ > 0;
  }

  template <logical_process LP, any_model Model>
  static LP make(const Model& model, std::uint32_t index) {
    const auto& added = std::get<std::vector<lp_group<LP>>>(model.groups_);
    const lp_group<LP>& group = *std::prev(std::ranges::upper_bound(added, index, {}, &lp_group<LP>::first));
    return group.make(index - group.first);
  }
};

}  // namespace pdes
