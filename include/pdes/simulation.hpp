#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <new>
#include <pdes/core/error.hpp>
#include <pdes/core/options.hpp>
#include <pdes/core/result.hpp>
#include <pdes/detail/assemble.hpp>
#include <pdes/detail/policy_set.hpp>
#include <pdes/model/concepts.hpp>
#include <pdes/model/model.hpp>
#include <pdes/placement/block.hpp>
#include <utility>
#include <vector>

namespace pdes {

/// A running model. It runs to a time, lets the caller read its LPs, and runs on. It shares nothing with any other.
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
        made_ = detail::assemble(model, detail::settings(chosen, model.lookahead()), policies...);
        placements_ = detail::place_in_blocks(shape_.firsts, runner().workers());
        runner().run_to(moment{}.successor());
      });
    }
  }

  /// Runs the events before `time`, unless an LP stops the run or it is interrupted sooner. It can go on after either.
  /// The end time of the options is for `run` alone.
  result run_until(time_type time) { return run_to(detail::end_moment(time)); }

  /// Runs to the end time, and calls `finish`.
  result run() {
    const result summary = run_to(runner().options().end);
    finish();
    return summary;
  }

  /// Calls each LP's `finish`, in the order of their ids. The LPs can still be read, but can run no further.
  void finish() {
    guarded([this] {
      boost::hana::for_each(typename Model::shape_type::lp_types{},
                            [&]<class Type>(Type /*type*/) { finish_all<typename Type::type>(); });
      runner().output().flush();
    });
    closed_ = "has finished";
  }

  /// Where the run has paused. One that had no end and ran out of events is at its last event.
  [[nodiscard]] time_type now() const {
    const moment paused = runner().position().when;
    return std::bit_cast<time_type>((paused < moment::at(never<time_type>) ? paused : runner().last_event()).stamp);
  }

  template <logical_process LP>
  [[nodiscard]] const LP& at(address<LP> where) const {
    if (where.index() >= count<LP>()) {
      throw error(detail::concat("there is no ", detail::type_name<LP>(), "[", where.index(), "]: the model has ",
                                 count<LP>(), " LPs of that type"));
    }
    return find<LP>(where.index());
  }

  /// Calls `visitor(lp)` for each LP of a type, in index order.
  template <logical_process LP, std::invocable<const LP&> Visitor>
  void for_each(Visitor visitor) const {
    for (std::uint32_t index = 0; index < count<LP>(); ++index) std::invoke(visitor, std::as_const(find<LP>(index)));
  }

  /// Folds `measure(lp)` over the LPs of a type. It goes in index order, so a floating-point sum depends on no layout.
  template <logical_process LP, std::movable Value, std::invocable<const LP&> Measure, class Combine = std::plus<>>
    requires std::invocable<Combine&, Value, std::invoke_result_t<Measure&, const LP&>>
  [[nodiscard]] Value reduce(Value initial, Measure measure, Combine combine = {}) const {
    for_each<LP>([&](const LP& lp) { initial = combine(std::move(initial), std::invoke(measure, lp)); });
    return initial;
  }

 private:
  [[nodiscard]] detail::runner& runner() const { return *made_.simulation; }

  template <logical_process LP>
  [[nodiscard]] std::uint32_t count() const {
    static_assert(detail::contains<typename Model::shape_type::lp_types, LP>, "pdes: this LP type is not in the model");
    return shape_.template count<LP>();
  }

  template <logical_process LP>
  [[nodiscard]] LP& find(std::uint32_t index) const {
    constexpr std::size_t type = detail::index_of<typename Model::shape_type::lp_types, LP>;
    return *static_cast<LP*>(runner().worker(placements_[type].owner(index)).find(type, index));
  }

  [[gnu::cold, gnu::noinline]] result run_to(moment limit) {
    result summary;
    guarded([&] {
      runner().run_to(limit);
      summary = runner().summary();
    });
    summary.policies.insert(made_.policies.begin(), made_.policies.end());
    return summary;
  }

  template <logical_process LP>
  void finish_all() {
    if constexpr (detail::finishes<LP, Model>) {
      detail::side_effects effects;
      detail::workspace<Model> space(shape_, effects, 0);
      const moment when = moment::at(now());
      for (std::uint32_t index = 0; index < count<LP>(); ++index) {
        const lp_id id = shape_.template first<LP>() + index;
        const auto key = detail::event_key::make(when, id, id, 0, 0);
        finish_context<Model, LP> sim(space, key);
        try {
          find<LP>(index).finish(sim);
        } catch (...) {
          effects.fault = detail::blame<LP, Model>(shape_, key, std::current_exception());
        }
        runner().output().deposit(effects.output.text(), key);
        runner().output().write(key);
        if (effects.fault) std::rethrow_exception(effects.fault);
      }
    }
  }

  template <std::invocable Action>
  void guarded(Action action) {
    if (closed_ != nullptr) throw error(detail::concat("this simulation ", closed_, ", and can run no further"));
    closed_ = "has failed";
    try {
      action();
    } catch (const std::bad_alloc&) {
      throw memory_error(detail::concat("out of memory, of which this process may use ",
                                        detail::mebibytes(static_cast<double>(detail::usable_memory())),
                                        "; set a memory budget below that, or make the model smaller"));
    }
    closed_ = nullptr;
  }

  typename Model::shape_type shape_;
  detail::assembly made_;
  std::vector<detail::block_placement> placements_;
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
