#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <exception>
#include <functional>
#include <map>
#include <memory>
#include <new>
#include <optional>
#include <pdes/balance/detail/load_measurement.hpp>
#include <pdes/core/detail/exceptions.hpp>
#include <pdes/core/error.hpp>
#include <pdes/core/options.hpp>
#include <pdes/core/result.hpp>
#include <pdes/detail/assemble.hpp>
#include <pdes/detail/policy_set.hpp>
#include <pdes/detail/run/lp_gather.hpp>
#include <pdes/model/detail/lp_traits.hpp>
#include <pdes/model/model.hpp>
#include <utility>

namespace pdes {

/// A running model. It runs to a time, lets the caller read its LPs, and runs on. It shares nothing with any other.
///
/// On several ranks, each makes the same calls in the same order, and gets the same results and exceptions.
template <any_model Model>
class simulation {
 public:
  using time_type = typename Model::time_type;

  /// Makes and starts the LPs. The policies come in any order, at most one of a kind.
  template <class... Policies>
  [[gnu::cold, gnu::noinline]] explicit simulation(const Model& model, const basic_options<time_type>& chosen = {},
                                                   const Policies&... policies)
      : shape_(detail::model_access::shape(model)) {
    if constexpr (detail::check_model<Model>() && detail::check_policies<Policies...>()) {
      guarded([&] {
        made_ = detail::assemble(model, detail::settings(chosen, model.lookahead(), model.stop_delay()), policies...);
        runner().run_to(moment{}.successor());
      });
    }
  }

  /// Runs the events before `time`, unless an LP stops the run or it is interrupted sooner. It can go on after either.
  /// The end time of the options is for `run` alone.
  result run_until(time_type time) { return run_to(detail::end_moment(time)); }

  /// As `run_until`, but slower. It gives each LP's load and the events between each pair, for `placement::metis`.
  weighted_graph profile_until(time_type time) {
    const moment limit = reading([&] {
      if (made_.policies.contains("load")) throw setup_error("a simulation with a balancer cannot record a profile");
      const moment checked = detail::end_moment(time);
      detail::begin_survey(runner(), detail::metering::loads_and_links);
      return checked;
    });
    run_to(limit);
    return reading([&] { return detail::graph_of(runner(), detail::end_survey(runner())); });
  }

  /// As of the last pause.
  [[nodiscard]] const result& last_result() const { return last_result_; }

  /// Runs to the end time, and calls `finish`.
  result run() {
    result summary = run_to(runner().options().end);
    finish();
    return summary;
  }

  /// Calls each LP's `finish`, in the order of their ids. The LPs can still be read, but can run no further.
  void finish() {
    guarded([this] {
      boost::hana::for_each(typename Model::shape_type::lp_types{},
                            [&]<class Type>(Type /*type*/) { finish_all<typename Type::type>(); });
    });
    closed_ = "has finished";
  }

  /// Where the run has paused. One that had no end and ran out of events is at its last event.
  [[nodiscard]] time_type now() const {
    const moment paused = runner().position().when;
    return std::bit_cast<time_type>((paused < moment::at(never<time_type>) ? paused : runner().last_event()).stamp);
  }

  /// Valid until the simulation runs on or finishes.
  template <logical_process LP>
  [[nodiscard]] const LP& at(address<LP> where) const {
    if (where.index() >= count<LP>()) {
      throw error(detail::concat("there is no ", detail::type_name<LP>(), "[", where.index(), "]: the model has ",
                                 count<LP>(), " LPs of that type"));
    }
    if (is_whole()) return *find<LP>(where.index());
    return *reading([&] {
      std::shared_ptr<void>& kept = fetched_[id_of<LP>(where.index())];
      tour_of_copies<LP>(where.index(), where.index() + 1).make(runner(), [&](const void* /*lp*/, const auto& copy) {
        if (!kept) kept = copy;
      });
      return static_cast<const LP*>(kept.get());
    });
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
    if (is_whole()) {
      for (std::uint32_t index = 0; index < count<LP>(); ++index) std::invoke(visitor, std::as_const(*find<LP>(index)));
    } else {
      reading([&] {
        tour_of_copies<LP>(0, count<LP>()).make(runner(), [&](const void* lp, const auto& /*copies*/) {
          std::invoke(visitor, *static_cast<const LP*>(lp));
        });
      });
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
      if (!is_whole() && !(detail::serializing_member<measured> && codec_of<LP>())) {
        reading([&] {
          tour_of_measures<LP, measured>(measure).make(runner(), [&](const void* value, const auto& /*copies*/) {
            sum = combine(std::move(sum), measured(*static_cast<const measured*>(value)));
          });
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

  [[nodiscard]] detail::runner& runner() const { return *made_.simulation; }
  /// Whether every LP lies in this process's memory.
  [[nodiscard]] bool is_whole() const { return runner().collectives().size() == 1 && !runner().options().drift; }

  template <logical_process LP>
  [[nodiscard]] std::uint32_t count() const {
    static_assert(detail::contains<typename Model::shape_type::lp_types, LP>, "pdes: this LP type is not in the model");
    return shape_.template count<LP>();
  }

  template <logical_process LP>
  [[nodiscard]] LP* find(std::uint32_t index, bool to_change = false) const {
    return static_cast<LP*>(runner().find(id_of<LP>(index), to_change));
  }

  template <logical_process LP>
  [[nodiscard]] const detail::codec& codec_of() const {
    return runner().wire().lps[detail::index_of<typename Model::shape_type::lp_types, LP>];
  }

  template <logical_process LP>
  [[nodiscard]] detail::tour tour_of_copies(std::uint32_t first, std::uint32_t last) const {
    const detail::codec& lps = codec_of<LP>();
    if (lps) return {id_of<LP>(first), id_of<LP>(last), lps, lps.write};
    throw error(
        detail::how_to_serialize(detail::concat("the LP type ", detail::type_name<LP>()), detail::between_ranks) +
        ", or read it by `reduce` with a trivially copyable measure");
  }

  template <logical_process LP, detail::bitwise Measured, std::invocable<const LP&> Measure>
  [[nodiscard]] detail::tour tour_of_measures(Measure& measure) const {
    return {id_of<LP>(0), id_of<LP>(count<LP>()), detail::bitwise_serializer::codec_for<Measured>(),
            [&measure](std::span<const void* const> lps) {
              std::string bytes;
              for (const void* lp : lps)
                bytes += detail::bytes_of<Measured>(std::invoke(measure, *static_cast<const LP*>(lp)));
              return bytes;
            }};
  }

  [[gnu::cold, gnu::noinline]] result run_to(moment limit) {
    result returned;
    guarded([&] {
      returned = runner().run_to(limit);
      returned.policies = made_.policies;
      last_result_ = returned;
    });
    return returned;
  }

  /// The ranks go in step, so that little output is held: each writes only up to the LP that all have reached.
  template <logical_process LP>
  void finish_all() {
    if constexpr (detail::finishes<LP, Model>) {
      constexpr std::size_t most_held = std::size_t{1} << 18U;
      detail::side_effects effects;
      detail::workspace<Model> space(shape_, effects, 0);
      const std::array held{&effects.output.text()};
      const detail::collectives& ranks = runner().collectives();
      std::optional<detail::failure> failed;
      for (std::uint32_t index = 0, reached = 0; reached < count<LP>();) {
        ranks.throw_on_all([&] {
          while (index < count<LP>() && !failed && held[0]->bytes() < most_held)
            failed = finish_one<LP>(space, index++);
        });
        reached = ranks.reduce(index, [](std::uint32_t a, std::uint32_t b) { return std::min(a, b); });
        const auto bound =
            reached < count<LP>() ? key_of_finish<LP>(reached) : detail::event_key::first_of(moment::last());
        runner().publish(held, bound, ranks.earliest(index == reached ? failed : std::nullopt));
      }
    }
  }

  template <logical_process LP>
  [[nodiscard]] detail::event_key key_of_finish(std::uint32_t index) const {
    const lp_id id = id_of<LP>(index);
    return detail::event_key::make(moment::at(now()), id, id, 0, 0);
  }

  template <logical_process LP>
  std::optional<detail::failure> finish_one(detail::workspace<Model>& space, std::uint32_t index) {
    const detail::event_key key = key_of_finish<LP>(index);
    finish_context<Model, LP> sim(space, key);
    LP* const lp = find<LP>(index, !requires(const LP& fixed) { fixed.finish(sim); });
    try {
      if (lp != nullptr) lp->finish(sim);
      return std::nullopt;
    } catch (...) {
      return detail::failure{key.identity(), detail::blame<LP, Model>(shape_, key, std::current_exception())};
    }
  }

  /// Returns `action()`, and names the cause if memory runs out or an LP cannot be transferred. Other exceptions may be
  /// from the caller's own visitor, and pass as they are.
  template <std::invocable Action>
  auto reading(Action action) const {
    try {
      try {
        return action();
      } catch (const detail::transfer_error& failed) {
        std::rethrow_exception(detail::blame<Model>(shape_, failed, made_.simulation ? moment::at(now()) : moment{}));
      }
    } catch (const std::bad_alloc&) {
      detail::throw_out_of_memory();
    }
  }

  /// For an action that changes the simulation. Any exception leaves that failed, and becomes a `pdes::error`.
  template <std::invocable Action>
  void guarded(Action action) {
    if (closed_ != nullptr) throw error(detail::concat("this simulation ", closed_, ", and can run no further"));
    closed_ = "has failed";
    fetched_.clear();
    detail::with_named_errors([&] { reading(action); });
    closed_ = nullptr;
  }

  typename Model::shape_type shape_;
  detail::assembly made_;
  result last_result_;
  mutable std::map<lp_id, std::shared_ptr<void>> fetched_;  // The copies that `at` has given out.
  const char* closed_ = nullptr;
};

/// Runs a model to its end. Policies are template arguments, or values where they have settings.
template <class... Policies, any_model Model, class... Configured>
result run(const Model& model, const basic_options<typename Model::time_type>& chosen = {},
           const Configured&... configured) {
  static_assert((std::is_default_constructible_v<Policies> && ...),
                "pdes: a policy that needs a setting is passed as a value, after the options");
  return simulation<Model>(model, chosen, Policies{}..., configured...).run();
}

}  // namespace pdes
