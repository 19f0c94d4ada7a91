#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <exception>
#include <functional>
#include <memory>
#include <new>
#include <optional>
#include <pdes/balance/detail/load_measurement.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/exceptions.hpp>
#include <pdes/core/error.hpp>
#include <pdes/core/options.hpp>
#include <pdes/core/pure_function.hpp>
#include <pdes/core/result.hpp>
#include <pdes/detail/assembly/assemble.hpp>
#include <pdes/detail/assembly/pause_changes.hpp>
#include <pdes/detail/assembly/policy_set.hpp>
#include <pdes/detail/assembly/reduce_measures.hpp>
#include <pdes/detail/assembly/simulation_core.hpp>
#include <pdes/detail/run/find_waiting.hpp>
#include <pdes/detail/run/finish_lps.hpp>
#include <pdes/model/detail/lp_traits.hpp>
#include <pdes/model/model.hpp>
#include <pdes/observe/detail/event_tracer.hpp>
#include <pdes/observe/event_trace.hpp>
#include <string_view>
#include <utility>

namespace pdes {

namespace detail {

/// Builds a simulation that is run in one go, for which less is compiled.
struct without_pauses {};

}  // namespace detail

/// A running model. It runs to a time, lets the caller read its LPs, and runs on. It shares nothing with any other.
///
/// On several ranks, each makes the same calls in the same order, and gets the same results and exceptions.
template <any_model Model>
class simulation {
 public:
  using time_type = typename Model::time_type;

  /// Makes and starts the LPs. The policies come in any order, at most one of a kind.
  template <class... Policies>
  explicit simulation(const Model& model, const basic_options<time_type>& chosen = {}, const Policies&... policies)
      : shape_(detail::model_access::shape(model)) {
    start<true>(model, chosen, policies...);
  }

  template <class... Policies>
  simulation(detail::without_pauses /*tag*/, const Model& model, const basic_options<time_type>& chosen,
             const Policies&... policies)
      : shape_(detail::model_access::shape(model)) {
    start<false>(model, chosen, policies...);
  }

  /// Runs the events before `time`, unless an LP stops the run or it is interrupted sooner. It can go on after either.
  /// The end time of the options is for `run` alone.
  result run_until(time_type time) { return run_to(detail::end_moment(time)); }

  /// As `run_until`, but slower. It gives the *load graph*: each LP's load and the events between each pair, for
  /// `placement::metis`.
  weighted_graph load_graph_until(time_type time) {
    weighted_graph graph;
    core_.read([&] {
      graph = detail::measure_load_graph(core_.state(), [&, limit = detail::end_moment(time)] { run_to(limit); });
    });
    return graph;
  }

  /// The earlier spelling.
  weighted_graph profile_until(time_type time) { return load_graph_until(time); }

  /// As of the last pause.
  [[nodiscard]] const result& last_result() const { return last_result_; }

  /// Runs to the end time, and calls `finish`.
  result run() {
    result summary = run_to(core_.state().options().end);
    finish();
    summary.model_statistics = last_result_.model_statistics;
    return summary;
  }

  /// Calls each LP's `finish`, in the order of their ids. The LPs can still be read, but can run no further.
  void finish() {
    core_.change([this] {
      const detail::after_run_scope scope;
      boost::hana::for_each(typename Model::shape_type::lp_types{},
                            [&]<class Type>(Type /*type*/) { finish_all<typename Type::type>(); });
      last_result_.model_statistics = core_.runner().read_statistics();
      core_.runner().finish();
    });
    core_.close();
  }

  /// Where the run has paused. One that had no end and ran out of events is at its last event or change.
  [[nodiscard]] time_type now() const { return std::bit_cast<time_type>(core_.runner().now().stamp); }

  /// The statistics leave out all before this time.
  [[nodiscard]] time_type warm_up() const { return shape_.warm_up; }

  /// The model's statistics so far.
  [[nodiscard]] model_statistics statistics() const {
    model_statistics found;
    core_.read([&] { found = core_.runner().read_statistics(); });
    return found;
  }

  /// One LP's part of a statistic that is kept for each of its type.
  template <logical_process LP>
  [[nodiscard]] statistic_summary statistic(std::string_view name, address<LP> where) const {
    require_lp(where);
    statistic_summary found;
    core_.read([&] { found = core_.runner().read_statistic(name, id_of<LP>(where.index())); });
    return found;
  }

  /// At a pause, calls `action(lp)` or `action(lp, sim)` for each of these LPs, on the rank that has it. It may do all
  /// that a handler may, but `stop`. As in a handler, an exception or a broken rule ends the simulation.
  template <logical_process LP, class Action>
    requires std::invocable<Action&, LP&> || std::invocable<Action&, LP&, detail::change_context<Model, LP>&>
  void change(address_range<LP> where, Action action) {
    if (where.empty()) return;
    require_lp(where[0]);
    require_lp(where[where.size() - 1]);
    require_pause();
    const auto call = [&action](LP& lp, [[maybe_unused]] detail::change_context<Model, LP>& sim) {
      if constexpr (std::invocable<Action&, LP&>) {
        std::invoke(action, lp);
      } else {
        std::invoke(action, lp, sim);
      }
    };
    const lp_id first = id_of<LP>(where[0].index());
    core_.change_at_pause([&] {
      detail::change_at_pause<Model, LP>(core_.runner(), shape_, first, first + static_cast<lp_id>(where.size()), call);
    });
  }

  template <logical_process LP, class Action>
    requires std::invocable<Action&, LP&> || std::invocable<Action&, LP&, detail::change_context<Model, LP>&>
  void change(address<LP> where, Action action) {
    change(address_range<LP>(where.index(), 1), std::move(action));
  }

  /// At a pause, has an event arrive at `time`, which may be now. It counts as sent by its receiver. A wrong time or
  /// address is refused, and changes nothing.
  template <logical_process LP, duration_for<time_type> When, class Event>
  void send_at(address<LP> to, When time, Event&& event) {
    require_pause();
    const auto arrival = detail::saturate<time_type>(time);
    if (!(arrival >= now() && arrival < never<time_type>))
      throw error(detail::concat("cannot send an event for time ", time, ": the run has paused at time ", now()));
    change(to, [&](LP& /*lp*/, context<Model, LP>& sim) { sim.send_at(to, arrival, std::forward<Event>(event)); });
  }

  template <logical_process LP, duration_for<time_type> Delay, class Event>
  void send(address<LP> to, Delay delay, Event&& event) {
    send_at(to, detail::arrival(now(), detail::saturate<time_type>(delay)), std::forward<Event>(event));
  }

  /// Counts the processes that have not ended, and lists the first few with what they wait for.
  [[nodiscard]] waiting_processes waiting(std::size_t most_listed = 20) const {
    waiting_processes found;
    if constexpr (detail::model_traits<Model>::any_processes)
      core_.read([&] {
        found = detail::find_waiting(core_.state(), detail::model_traits<Model>::with_processes, most_listed);
      });
    return found;
  }

  /// From here on, the events that commit are written as `wanted` says.
  void trace(const observe::event_trace& wanted) {
    core_.read([&] { detail::attach_event_tracer(wanted, core_.runner(), detail::model_traits<Model>::event_types); });
  }

  /// Valid until the simulation runs on, is changed or finishes.
  template <logical_process LP>
  [[nodiscard]] const LP& at(address<LP> where) const {
    require_lp(where);
    if (gatherer() == nullptr) return *find<LP>(where.index());
    const void* copy = nullptr;
    core_.read([&] { copy = copier<LP>().keep_copy(id_of<LP>(where.index())); });
    return *static_cast<const LP*>(copy);
  }

  /// Takes a call for a type with no `events`, which the model has reported already.
  template <class LP>
    requires(!logical_process<LP>)
  [[nodiscard]] const LP& at(address<LP> /*where*/) const {
    static_assert(detail::model_lists<Model, LP>, "pdes: this LP type is not in the model");
    std::abort();
  }

  /// Calls `visitor(lp)` for each LP of a type, in index order. On several ranks or out of core, it sees copies.
  template <logical_process LP, std::invocable<const LP&> Visitor>
  void for_each(Visitor visitor) const {
    if (gatherer() == nullptr) {
      for (std::uint32_t index = 0; index < count<LP>(); ++index) std::invoke(visitor, std::as_const(*find<LP>(index)));
    } else {
      const auto visit = [&](const void* lp) { std::invoke(visitor, *static_cast<const LP*>(lp)); };
      core_.read([&] { copier<LP>().for_each_copy(id_of<LP>(0), id_of<LP>(count<LP>()), visit); });
    }
  }

  /// Takes a mistaken call of `for_each`, to say what is wrong. The model reports missing `events` itself.
  template <class LP, class Visitor>
    requires(!logical_process<LP> || !std::invocable<Visitor, const LP&>)
  void for_each(Visitor /*visitor*/) const {
    static_assert(!logical_process<LP>,
                  "pdes: `for_each` only reads the LPs: take `const LP&`, or mark the member function `const`");
    static_assert(logical_process<LP> || detail::model_lists<Model, LP>, "pdes: this LP type is not in the model");
  }

  /// The same for `reduce`.
  template <class LP, class Value, class Measure, class... Combine>
    requires(!logical_process<LP> || !std::invocable<Measure, const LP&>)
  [[nodiscard]] Value reduce(Value initial, Measure /*measure*/, Combine... /*combine*/) const {
    static_assert(!logical_process<LP>,
                  "pdes: `reduce` only reads the LPs: take `const LP&`, or mark the member function `const`");
    static_assert(logical_process<LP> || detail::model_lists<Model, LP>, "pdes: this LP type is not in the model");
    return initial;
  }

  /// Folds `measure(lp)` over the LPs of a type. It goes in index order, so a floating-point sum depends on no layout.
  /// `measure` must depend on its LP alone: if its result is trivially copyable, only the LP's own rank calls it.
  /// If also `initial` is a number or of that type, and `combine` is `std::plus`, another operator of `<functional>`
  /// or a `pure_function`, no rank sees the others' measures.
  /// A number is widened to what `combine` gives, so that an `initial` of 0 cuts nothing off.
  template <logical_process LP, std::movable Value, std::invocable<const LP&> Measure, class Combine = std::plus<>>
    requires std::invocable<Combine&, Value, std::invoke_result_t<Measure&, const LP&>>
  [[nodiscard]] auto reduce(Value initial, Measure measure, Combine combine = {}) const {
    using measured = std::remove_cvref_t<std::invoke_result_t<Measure&, const LP&>>;
    using combined =
        std::remove_cvref_t<std::invoke_result_t<Combine&, Value, std::invoke_result_t<Measure&, const LP&>>>;
    constexpr bool widens = detail::arithmetic<Value> && detail::arithmetic<combined>;
    using wide = std::common_type_t<std::conditional_t<widens, Value, int>, std::conditional_t<widens, combined, int>>;
    auto sum = static_cast<std::conditional_t<widens, wide, Value>>(std::move(initial));
    if constexpr (detail::bitwise<measured>) {
      if (gatherer() != nullptr && !(detail::serializing_member<measured> && gatherer()->can_copy(type_of<LP>))) {
        const auto measure_one = [&](const void* lp) { return std::invoke(measure, *static_cast<const LP*>(lp)); };
        core_.read([&] {
          detail::reduce_measures<measured>(core_.state(), {id_of<LP>(0), id_of<LP>(count<LP>())}, sum, measure_one,
                                            combine);
        });
        return sum;
      }
    }
    for_each<LP>([&](const LP& lp) { sum = combine(std::move(sum), std::invoke(measure, lp)); });
    return sum;
  }

 private:
  template <logical_process LP>
  [[nodiscard]] lp_id id_of(std::uint32_t index) const {
    return shape_.template first<LP>() + index;
  }

  template <logical_process LP>
  static constexpr std::size_t type_of = detail::index_of<typename Model::shape_type::lp_types, LP>;

  template <bool Pauses, class... Policies>
  PDES_COLD void start(const Model& model, const basic_options<time_type>& chosen, const Policies&... policies) {
    if constexpr (detail::check_model<Model>() && detail::check_policies<Policies...>()) {
      core_.start(shape_.firsts, detail::model_traits<Model>::types,
                  [&] { return detail::assemble<Pauses>(model, chosen, policies...); });
    }
  }

  template <logical_process LP>
  void require_lp(address<LP> where) const {
    if (where.index() < count<LP>()) return;
    throw error(detail::concat("there is no ", detail::type_name<LP>(), "[", where.index(), "]: the model has ",
                               count<LP>(), " LPs of that type"));
  }

  void require_pause() const {
    if (core_.state().position().when < core_.state().options().time.end()) return;
    throw error("the run has gone on to the end of time, so nothing can be changed; pause it at a finite time");
  }

  /// Null if every LP lies in this process's memory.
  [[nodiscard]] detail::lp_gatherer* gatherer() const { return core_.state().gatherer(); }

  template <logical_process LP>
  [[nodiscard]] std::uint32_t count() const {
    static_assert(detail::contains<typename Model::shape_type::lp_types, LP>, "pdes: this LP type is not in the model");
    return shape_.template count<LP>();
  }

  template <logical_process LP>
  [[nodiscard]] LP* find(std::uint32_t index, detail::lp_access purpose = detail::lp_access::read) const {
    return static_cast<LP*>(core_.state().find(id_of<LP>(index), purpose).lp);
  }

  template <logical_process LP>
  [[nodiscard]] PDES_COLD detail::lp_gatherer& copier() const {
    if (gatherer()->can_copy(type_of<LP>)) return *gatherer();
    throw error(detail::concat(
        detail::how_to_serialize(detail::concat("the LP type ", detail::type_name<LP>()), detail::between_ranks),
        ", or read it by `reduce` with a trivially copyable measure"));
  }

  PDES_COLD result run_to(moment limit) {
    if (const detail::statistics_store* const kept = core_.state().statistics())
      core_.read([&] { kept->require_room(core_.state().options().time.time_of(limit)); });
    result returned;
    core_.change([&] { last_result_ = returned = core_.runner().run_to(limit); });
    return returned;
  }

  template <logical_process LP>
  void finish_all() {
    if constexpr (detail::finishes<LP, Model>) {
      detail::side_effects effects;
      detail::workspace<Model> space(shape_, effects, 0);
      detail::finish_lps(core_.runner(), {id_of<LP>(0), id_of<LP>(count<LP>())}, effects.output.text(),
                         [&](const detail::event_key& key) { return finish_one<LP>(space, key); });
    }
  }

  template <logical_process LP>
  std::optional<detail::failure> finish_one(detail::workspace<Model>& space, const detail::event_key& key) {
    const std::uint32_t index = key.receiver() - id_of<LP>(0);
    finish_context<Model, LP> sim(space, key);
    LP* const lp = find<LP>(
        index, requires(const LP& fixed) { fixed.finish(sim); } ? detail::lp_access::read : detail::lp_access::change);
    try {
      lp->finish(sim);
      return std::nullopt;
    } catch (...) {
      return detail::failure{key.identity(), detail::lp_error_at<LP, Model>(shape_, key, std::current_exception())};
    }
  }

  typename Model::shape_type shape_;
  detail::simulation_core core_{std::same_as<time_type, ticks>};
  result last_result_;
};

/// Runs a model to its end. Policies are template arguments, or values where they have settings.
template <class... Policies, any_model Model, class... Configured>
result run(const Model& model, const basic_options<typename Model::time_type>& chosen = {},
           const Configured&... configured) {
  static_assert((std::is_default_constructible_v<Policies> && ...),
                "pdes: a policy that needs a setting is passed as a value, after the options");
  return simulation<Model>(detail::without_pauses{}, model, chosen, Policies{}..., configured...).run();
}

}  // namespace pdes
