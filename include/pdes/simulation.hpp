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

/// A running model, which runs to a time, lets the caller read or change its LPs, and runs on. It shares nothing that
/// changes with any other simulation. To run a model in one go, `pdes::run` is enough.
///
/// The time between two calls that run events is a *pause*. Once an exception has come out of running or changing the
/// LPs, the simulation has failed: their states are unspecified, and any call to run, change or finish it throws
/// `error`.
///
/// On several ranks, each makes the same calls in the same order, and gets the same results and exceptions.
template <any_model Model>
class simulation {
 public:
  using time_type = typename Model::time_type;  ///< The model's type of virtual time: `double` or `ticks`.

  /// Makes the model's LPs, and calls their `start`. The policies come in any order, at most one of a kind; a kind that
  /// is left out has its default. The model need not outlive the simulation. Throws `setup_error` if the model, the
  /// options and the policies do not fit together, and `lp_error` if a factory or a `start` fails.
  template <class... Policies>
  explicit simulation(const Model& model, const basic_options<time_type>& chosen = {}, const Policies&... policies)
      : shape_(detail::model_access::shape(model)) {
    start<true>(model, chosen, policies...);
  }

  /// @private
  template <class... Policies>
  simulation(detail::without_pauses /*tag*/, const Model& model, const basic_options<time_type>& chosen,
             const Policies&... policies)
      : shape_(detail::model_access::shape(model)) {
    start<false>(model, chosen, policies...);
  }

  /// Runs the events before `time`, and returns the result of the whole run so far. It returns sooner if an LP stops
  /// the run or it is interrupted, and can go on after either. The end time of the options is for `run` alone. A time
  /// that has passed runs nothing, and one that is negative or NaN throws `setup_error`.
  result run_until(time_type time) { return run_to(detail::end_moment(time)); }

  /// Runs as `run_until` does, but more slowly, and returns the *load graph* of that stretch. That has each LP's load
  /// and the events between each pair, for `placement::metis`. Throws `setup_error` with a balancer or out of core.
  weighted_graph load_graph_until(time_type time) {
    weighted_graph graph;
    core_.read([&] {
      graph = detail::measure_load_graph(core_.state(), [&, limit = detail::end_moment(time)] { run_to(limit); });
    });
    return graph;
  }

  /// The earlier name of `load_graph_until`.
  weighted_graph profile_until(time_type time) { return load_graph_until(time); }

  /// The result as of the last pause, or an empty one before the first. The next call that runs events overwrites it.
  [[nodiscard]] const result& last_result() const { return last_result_; }

  /// Runs to the end time of the options, calls `finish`, and returns the result with the model's statistics. A run
  /// that is stopped, interrupted or out of events sooner is finished there.
  result run() {
    result summary = run_to(core_.state().options().end);
    finish();
    summary.model_statistics = last_result_.model_statistics;
    return summary;
  }

  /// Calls each LP's `finish`, in the order of their ids. The LPs can still be read, but any later call to run, change
  /// or finish the simulation throws `error`.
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

  /// The virtual time at which the run has paused. A run that had no end and ran out of events is at its last event or
  /// change.
  [[nodiscard]] time_type now() const { return std::bit_cast<time_type>(core_.runner().now().stamp); }

  /// The time before which the statistics leave everything out, as `basic_model::warm_up` gives it.
  [[nodiscard]] time_type warm_up() const { return shape_.warm_up; }

  /// The statistics that the model has declared, as of this pause. They are empty if it has declared none.
  [[nodiscard]] model_statistics statistics() const {
    model_statistics found;
    core_.read([&] { found = core_.runner().read_statistics(); });
    return found;
  }

  /// One LP's part of a statistic that is kept for each LP of its type. Throws `error` if there is no such LP or
  /// statistic, or if the statistic is not kept for each LP of this type.
  template <logical_process LP>
  [[nodiscard]] statistic_summary statistic(std::string_view name, address<LP> where) const {
    require_lp(where);
    statistic_summary found;
    core_.read([&] { found = core_.runner().read_statistic(name, id_of<LP>(where.index())); });
    return found;
  }

  /// At a pause, calls `action(lp)` or `action(lp, sim)` for each of these LPs, on the rank that has it. The action
  /// comes before the events of time `now()`, and may do all that a handler may, but `stop`. As in a handler, an
  /// exception or a broken rule ends the simulation with an `lp_error`.
  ///
  /// Throws `error`, and changes nothing, if one of the LPs does not exist or the run has gone on to the end of time.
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

  /// At a pause, calls `action(lp)` or `action(lp, sim)` for one LP, as the overload for a range does.
  template <logical_process LP, class Action>
    requires std::invocable<Action&, LP&> || std::invocable<Action&, LP&, detail::change_context<Model, LP>&>
  void change(address<LP> where, Action action) {
    change(address_range<LP>(where.index(), 1), std::move(action));
  }

  /// At a pause, sends an event to arrive at `time`, which may be `now()` whatever the lookahead. It counts as sent by
  /// its receiver. A time that is past or not finite, or a wrong address, throws `error` and changes nothing.
  template <logical_process LP, duration_for<time_type> When, class Event>
  void send_at(address<LP> to, When time, Event&& event) {
    require_pause();
    const auto arrival = detail::saturate<time_type>(time);
    if (!(arrival >= now() && arrival < never<time_type>))
      throw error(detail::concat("cannot send an event for time ", time, ": the run has paused at time ", now()));
    change(to, [&](LP& /*lp*/, context<Model, LP>& sim) { sim.send_at(to, arrival, std::forward<Event>(event)); });
  }

  /// At a pause, sends an event to arrive `delay` after `now()`, under the rules of `send_at`.
  template <logical_process LP, duration_for<time_type> Delay, class Event>
  void send(address<LP> to, Delay delay, Event&& event) {
    send_at(to, detail::arrival(now(), detail::saturate<time_type>(delay)), std::forward<Event>(event));
  }

  /// Counts the processes that have not ended, and lists the first `most_listed` with what they wait for.
  [[nodiscard]] waiting_processes waiting(std::size_t most_listed = 20) const {
    waiting_processes found;
    if constexpr (detail::model_traits<Model>::any_processes)
      core_.read([&] {
        found = detail::find_waiting(core_.state(), detail::model_traits<Model>::with_processes, most_listed);
      });
    return found;
  }

  /// Writes the events that commit from here on, as `wanted` says. Throws `setup_error` if `wanted` has no stream, or
  /// its span of time is empty.
  void trace(const observe::event_trace& wanted) {
    core_.read([&] { detail::attach_event_tracer(wanted, core_.runner(), detail::model_traits<Model>::event_types); });
  }

  /// The LP at an address, to read. The reference is valid until the simulation runs on, is changed or finishes. On
  /// several ranks or out of core it may be to a copy. Throws `error` if there is no such LP, or if a copy is needed
  /// and the type cannot be serialized.
  template <logical_process LP>
  [[nodiscard]] const LP& at(address<LP> where) const {
    require_lp(where);
    if (gatherer() == nullptr) return *find<LP>(where.index());
    const void* copy = nullptr;
    core_.read([&] { copy = copier<LP>().keep_copy(id_of<LP>(where.index())); });
    return *static_cast<const LP*>(copy);
  }

  /// @private Takes a call for a type with no `events`, which the model has reported already.
  template <class LP>
    requires(!logical_process<LP>)
  [[nodiscard]] const LP& at(address<LP> /*where*/) const {
    static_assert(detail::model_lists<Model, LP>, "pdes: this LP type is not in the model");
    std::abort();
  }

  /// Calls `visitor(lp)` with a `const` reference to each LP of a type, in index order. On several ranks or out of core
  /// it sees copies, and throws `error` if the type cannot be serialized.
  template <logical_process LP, std::invocable<const LP&> Visitor>
  void for_each(Visitor visitor) const {
    if (gatherer() == nullptr) {
      for (std::uint32_t index = 0; index < count<LP>(); ++index) std::invoke(visitor, std::as_const(*find<LP>(index)));
    } else {
      const auto visit = [&](const void* lp) { std::invoke(visitor, *static_cast<const LP*>(lp)); };
      core_.read([&] { copier<LP>().for_each_copy(id_of<LP>(0), id_of<LP>(count<LP>()), visit); });
    }
  }

  /// @private Takes a mistaken call of `for_each`, to say what is wrong. The model reports missing `events` itself.
  template <class LP, class Visitor>
    requires(!logical_process<LP> || !std::invocable<Visitor, const LP&>)
  void for_each(Visitor /*visitor*/) const {
    static_assert(!logical_process<LP>,
                  "pdes: `for_each` only reads the LPs: take `const LP&`, or mark the member function `const`");
    static_assert(logical_process<LP> || detail::model_lists<Model, LP>, "pdes: this LP type is not in the model");
  }

  /// @private Takes a mistaken call of `reduce`, to say what is wrong.
  template <class LP, class Value, class Measure, class... Combine>
    requires(!logical_process<LP> || !std::invocable<Measure, const LP&>)
  [[nodiscard]] Value reduce(Value initial, Measure /*measure*/, Combine... /*combine*/) const {
    static_assert(!logical_process<LP>,
                  "pdes: `reduce` only reads the LPs: take `const LP&`, or mark the member function `const`");
    static_assert(logical_process<LP> || detail::model_lists<Model, LP>, "pdes: this LP type is not in the model");
    return initial;
  }

  /// Folds `measure(lp)` over the LPs of a type, starting from `initial`; by default it returns their sum. It goes in
  /// index order, so a floating-point sum depends on no layout. `measure` takes `const LP&`, or points to a data member
  /// or a `const` member function. A number is widened to what `combine` gives, so that an `initial` of 0 cuts nothing
  /// off.
  ///
  /// `measure` must depend on its LP alone: if its result is trivially copyable, only the LP's own rank calls it. If
  /// also `initial` is a number or of that type, and `combine` is `std::plus`, another operator of `<functional>` or a
  /// `pure_function`, no rank sees the others' measures.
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

/// Runs a model to its end, calls each LP's `finish`, and returns the result. Policies are template arguments, or
/// values after the options where they have settings:
/// `pdes::run<pdes::sync::optimistic>(model, {.end = 100}, pdes::window::fixed(3))`. To pause the run or read the LPs,
/// use a `simulation`.
template <class... Policies, any_model Model, class... Configured>
result run(const Model& model, const basic_options<typename Model::time_type>& chosen = {},
           const Configured&... configured) {
  static_assert((std::is_default_constructible_v<Policies> && ...),
                "pdes: a policy that needs a setting is passed as a value, after the options");
  return simulation<Model>(detail::without_pauses{}, model, chosen, Policies{}..., configured...).run();
}

}  // namespace pdes
