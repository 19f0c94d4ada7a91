#pragma once

#include <concepts>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <pdes/balance/none.hpp>
#include <pdes/checkpoint/none.hpp>
#include <pdes/detail/launch.hpp>
#include <pdes/detail/loop/event_loop.hpp>
#include <pdes/detail/policy_set.hpp>
#include <pdes/detail/run/runner.hpp>
#include <pdes/gvt/continuous.hpp>
#include <pdes/observe/detail/run_logger.hpp>
#include <pdes/observe/none.hpp>
#include <pdes/placement/block.hpp>
#include <pdes/queue/buckets.hpp>
#include <pdes/recovery/copy.hpp>
#include <pdes/sync/mixed.hpp>
#include <pdes/sync/optimistic.hpp>
#include <pdes/transport/threads.hpp>
#include <pdes/trigger/count.hpp>
#include <pdes/window/adaptive.hpp>
#include <string>
#include <type_traits>
#include <vector>

namespace pdes::detail {

/// The rules that join a model's LP types to a protocol and a recovery policy.
template <any_model Model>
struct model_traits;

template <virtual_time Time, logical_process... LPs>
struct model_traits<basic_model<Time, LPs...>> {
  using model_type = basic_model<Time, LPs...>;

  static constexpr bool any_irreversible = (irreversible<LPs> || ...);
  static constexpr bool all_irreversible = (irreversible<LPs> && ...);
  static constexpr bool any_pinned = (pinned<LPs> || ...);
  static constexpr bool all_movable = !any_pinned && (std::move_constructible<LPs> && ...);
  static constexpr bool owns_heap = model_type::shape_type::payload_store::any_boxed ||
                                    ((!std::is_trivially_copyable_v<LPs> || process_oriented<LPs>) || ...);

  template <sync::policy Sync, recovery::policy Recovery>
  static consteval bool check() {
    constexpr bool protocol_fits = Sync::allows_irreversible || !any_irreversible;
    static_assert(protocol_fits, "pdes: sync::optimistic may roll back any LP; use sync::mixed for irreversible ones");
    static_assert(
        !any_pinned || !requires { Sync::pages; },
        "pdes: a process or a pinned LP cannot run out of core, since its state cannot be written to disk");
    constexpr bool needs_undo = requires { requires Recovery::needs_undo; };
    constexpr bool some_undo = !needs_undo || (lp_traits<model_type, LPs>::all_undo || ...);
    constexpr bool whole_undo =
        !needs_undo || ((lp_traits<model_type, LPs>::all_undo || !lp_traits<model_type, LPs>::any_undo) && ...);
    static_assert(some_undo,
                  "pdes: this recovery policy needs an LP type with `undo(event, record)` for each of its events");
    static_assert(whole_undo,
                  "pdes: an LP type with `undo` needs one for each of its events, taking the record of its handler");
    return protocol_fits && some_undo && (!Sync::speculates || (can_roll_back<LPs, Sync::speculates>() && ...));
  }

 private:
  template <logical_process LP, bool Needed>
  static consteval bool can_roll_back() {
    constexpr bool can = irreversible<LP> || std::copy_constructible<LP> || lp_traits<model_type, LP>::all_undo;
    static_assert(can || !Needed,
                  "pdes: an LP that may roll back must be copyable or have `undo`; else mark it irreversible");
    return can;
  }
};

struct assembly {
  std::unique_ptr<runner> simulation;
  std::map<std::string, std::string> policies;
};

template <queue::policy Queue, engine_mode Mode, any_model Model, recovery::policy Recovery>
[[gnu::cold, gnu::noinline]] run_plan make_plan(const Model& model, const settings& run, const Recovery& recovery) {
  using loop = event_loop<Model, Queue, Recovery, Mode>;
  const auto& firsts = model_access::shape(model).firsts;
  run_plan plan{run,
                {firsts.begin(), firsts.end()},
                loop::lp_bytes(model),
                model_traits<Model>::owns_heap || loop::saves_to_heap,
                model_traits<Model>::all_movable,
                [source = &model, shape = model_access::shape(model), run, recovery](
                    const directory& owners, std::size_t self, const topology& all) {
                  return std::unique_ptr<engine>(new loop(source, shape, run, recovery, owners, self, all.workers()));
                }};
  plan.policies.emplace("queue", Queue::name);
  if (run.checks) plan.policies.emplace("recovery", check_switch<Mode.copied>::name);
  if (!std::same_as<Recovery, no_recovery>) plan.policies.emplace("recovery", Recovery::name);
  return plan;
}

/// The size of a type matters only where its bytes are stored as they are.
template <class Serializer, std::destructible T>
std::string describe_type(std::uint32_t version) {
  const bool as_bytes = Serializer::template codec_for<T>(version).alignment != 0;
  return as_bytes ? concat(type_name<T>(), " (", sizeof(T), " bytes)") : type_name<T>();
}

template <class Serializer, any_model Model>
[[gnu::cold, gnu::noinline]] stored_model describe_model(const Model& model, std::uint64_t seed,
                                                         std::uint32_t version) {
  using shape_type = typename Model::shape_type;
  stored_model stored{wire_format_of<Model, Serializer>::make(version), {}};
  const auto note = [&stored](std::string_view what, std::string_view value) {
    stored.identity.emplace_back(what, value);
  };
  note("time in", std::same_as<typename Model::time_type, ticks> ? "ticks" : "real numbers");
  hana::for_each(typename shape_type::lp_types{}, [&]<class Type>(Type /*type*/) {
    using lp = typename Type::type;
    note(concat(model_access::shape(model).template count<lp>(), " LPs of type"),
         describe_type<Serializer, lp>(version));
  });
  hana::for_each(typename shape_type::event_types{}, [&]<class Type>(Type /*type*/) {
    note("the event type", describe_type<Serializer, typename Type::type>(version));
  });
  note("the lookahead", concat(model.lookahead()));
  note("the stop delay", concat(model.stop_delay()));
  note("the seed", concat(seed));
  const auto add_parameters = [&]<class Parameters>(const std::shared_ptr<const Parameters>& values) {
    if (!values) return;
    const std::optional<std::uint64_t> hash = Serializer::fingerprint(*values, version);
    note(parameters_entry, hash ? hexadecimal(*hash) : "");
  };
  std::apply([&](const auto&... each) { (add_parameters(each), ...); }, model_access::shape(model).parameters);
  return stored;
}

/// What a simulation needs beyond that once its LPs or events may leave the process. `model` must outlive `plan`.
template <class Serializer, any_model Model>
[[gnu::cold, gnu::noinline]] void add_serialization(run_plan& plan, const Model& model) {
  plan.as_stored = [&model, seed = plan.run.seed](std::uint32_t version) {
    return describe_model<Serializer>(model, seed, version);
  };
  auto [wire, identity] = plan.as_stored(format_version);
  plan.wire = std::move(wire);
  plan.identity = std::move(identity);
}

/// A policy that takes LPs or events out of the process names its serializer.
template <any_policy Policy, any_model Model>
void prepare_for(const Policy& policy, run_plan& plan, const Model& model) {
  with(policy, [&]<named_policy Chosen>(const Chosen& /*chosen*/) {
    if constexpr (requires { typename Chosen::serializer; })
      add_serialization<typename Chosen::serializer>(plan, model);
  });
}

template <sync::policy Sync, queue::policy Queue, bool Flexible, bool Observed, named_policy Switch,
          recovery::policy Recovery, any_model Model>
[[gnu::cold, gnu::noinline]] run_plan choose_engine(const Model& model, const settings& run, const Recovery& recovery) {
  constexpr bool may_check = !std::same_as<Switch, no_check_switch> && !model_traits<Model>::all_irreversible;
  if constexpr (!model_traits<Model>::template check<Sync, Recovery>()) {
    throw setup_error("unreachable: a static assertion has failed");
  } else if constexpr (!model_traits<Model>::all_irreversible &&
                       (Sync::speculates || requires { requires Recovery::checks; })) {
    return make_plan<Queue, engine_mode{Sync::speculates, Flexible, Sync::speculates && Observed, may_check,
                                        Switch::copied}>(model, run, recovery);
  } else {
    return make_plan<Queue, engine_mode{false, Flexible, false, may_check, Switch::copied}>(model, run, no_recovery{});
  }
}

/// Picks the policies by kind, fills in the defaults, and builds what they describe.
template <any_model Model, any_policy... Policies>
[[gnu::cold, gnu::noinline]] assembly assemble(const Model& model, settings run, const Policies&... policies) {
  using default_protocol = std::conditional_t<model_traits<Model>::any_irreversible, sync::mixed, sync::optimistic>;
  const auto& protocols = pick<default_protocol>(policies...);
  const auto& queues = pick<queue::buckets>(policies...);
  const auto& recoveries = pick<recovery::copy>(policies...);
  const auto& checkpoints = pick<checkpoint::none>(policies...);
  const auto& observers = pick<observe::none>(policies...);
  using check_choice = std::remove_cvref_t<decltype(pick<no_check_switch>(policies...))>;
  run.checks = pick<no_check_switch>(policies...).is_on;
  constexpr bool observed = !std::same_as<decltype(observers), const observe::none&>;
  const runtime_policies staff{pick<transport::threads>(policies...),
                               round_policies{pick<gvt::continuous>(policies...), pick<trigger::count>(policies...),
                                              pick<window::adaptive>(policies...)},
                               pick<placement::block>(policies...), pick<balance::none>(policies...)};
  constexpr bool flexible = !std::same_as<decltype(staff.balance), balance::none> ||
                            !std::same_as<decltype(staff.placement), placement::block>;

  static_assert(!model_traits<Model>::any_pinned || std::same_as<decltype(staff.balance), balance::none>,
                "pdes: a process or a pinned LP cannot migrate, so its model takes no balancer");
  static_assert(!model_traits<Model>::any_pinned || std::same_as<decltype(checkpoints), const checkpoint::none&>,
                "pdes: a process or a pinned LP cannot be checkpointed, since its state cannot be written to disk");

  run_plan plan = with(protocols, [&]<sync::policy Sync>(const Sync& /*protocol*/) {
    return with(queues, [&]<queue::policy Queue>(const Queue& /*queue*/) {
      return with(recoveries, [&](const auto& recovery) {
        return choose_engine<Sync, Queue, flexible, observed, check_choice>(model, run, recovery);
      });
    });
  });
  plan.policies.emplace("sync", name_of(protocols));
  prepare_for(protocols, plan, model);
  prepare_for(checkpoints, plan, model);
  prepare_for(staff.transport, plan, model);
  std::unique_ptr<runner> simulation = with(protocols, [&]<sync::policy Sync>(const Sync& protocol) {
    if constexpr (requires { Sync::pages; })
      protocol.page(plan, model_access::clusters(model), model_access::has_stop_delay(model));
    if constexpr (Sync::parallel) {
      return launch_parallel(plan, staff, Sync::speculates);
    } else {
      return Sync::launch(plan);
    }
  });
  with(checkpoints, [&](const checkpoint::policy auto& chosen) { chosen.attach(*simulation, plan); });
  if constexpr (observed) {
    hana::for_each(typename Model::shape_type::lp_types{},
                   [&]<class Type>(Type /*type*/) { plan.type_names.push_back(type_name<typename Type::type>()); });
    with(observers, [&]<observe::policy Observer>(const Observer& chosen) {
      if constexpr (!std::same_as<Observer, observe::none>) attach_run_logger(chosen, *simulation, plan);
    });
  }
  return {std::move(simulation), std::move(plan.policies)};
}

}  // namespace pdes::detail
