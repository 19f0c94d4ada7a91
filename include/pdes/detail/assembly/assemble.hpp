#pragma once

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <functional>
#include <memory>
#include <pdes/balance/none.hpp>
#include <pdes/checkpoint/none.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/detail/assembly/launch.hpp>
#include <pdes/detail/assembly/loop_factory.hpp>
#include <pdes/detail/assembly/model_traits.hpp>
#include <pdes/detail/assembly/policy_set.hpp>
#include <pdes/detail/run/runner.hpp>
#include <pdes/gvt/continuous.hpp>
#include <pdes/observe/detail/run_logger.hpp>
#include <pdes/observe/none.hpp>
#include <pdes/placement/block.hpp>
#include <pdes/placement/by_links.hpp>
#include <pdes/queue/buckets.hpp>
#include <pdes/recovery/adaptive.hpp>
#include <pdes/sync/mixed.hpp>
#include <pdes/sync/optimistic.hpp>
#include <pdes/sync/sequential.hpp>
#include <pdes/transport/threads.hpp>
#include <pdes/trigger/count.hpp>
#include <pdes/window/adaptive.hpp>
#include <type_traits>
#include <utility>

namespace pdes::detail {

/// A policy that takes LPs or events out of the process names its serializer.
template <class Policy>
inline constexpr bool may_serialize = requires { typename Policy::serializer; };

template <class... Policies>
inline constexpr bool may_serialize<one_of<Policies...>> = (may_serialize<Policies> || ...);

/// What the caller and the other policies ask of the event loop. It is the same for every alternative of a `one_of`, so
/// that they share their loops.
struct loop_needs {
  bool has_table, pauses, attaches_probes;
  state_needs state;
  bool may_check;
  copied_types copied;
};

template <loop_needs Needs, queue::policy Queue, bool Speculates, any_model Model, recovery::policy Recovery,
          class Observer>
PDES_COLD void plan_loops(run_plan& plan, const Model& model, const Recovery& recovery, const Observer& observer,
                          bool checks) {
  using probe_type =
      loop_probe<typename Model::shape_type::payload_store, Needs.attaches_probes, typename probe_of<Observer>::type>;
  using loop = event_loop<Model, Queue, Recovery, probe_type,
                          engine_mode{Speculates, Needs.has_table, Needs.pauses, Needs.may_check, Needs.copied}>;
  using sets = typename loop::router_type::sets_type;
  const settings& run = plan.options;
  plan.model.lp_bytes = sets::total_bytes(model_access::shape(model));
  plan.model.owns_heap = model_traits<Model>::owns_heap || sets::saves_to_heap;
  plan.partitions.reset(new loop_factory<loop, Model, Recovery, Observer, Needs.state>(
      model, {run.stop_delay, run.seed, run.memory, run.zero_delay_limit, checks}, recovery, observer));
  plan.speculates = Speculates;
  plan.name_policy("queue", Queue::name);
  if (checks || !std::same_as<Recovery, no_recovery>)
    plan.name_policy("recovery", checks ? check_switch<Needs.copied>::name : std::string_view(Recovery::name));
}

/// Nothing of recovery is compiled where nothing can roll back or be checked.
template <loop_needs Needs, sync::policy Sync, queue::policy Queue, any_model Model, recovery::policy Recovery,
          class Observer>
void choose_loops(run_plan& plan, const Model& model, const Recovery& recovery, const Observer& observer, bool checks) {
  if constexpr (!model_traits<Model>::template check<Sync, Recovery>()) {
    throw setup_error("unreachable: a static assertion has failed");
  } else if constexpr (std::same_as<Recovery, recovery::adaptive> && model_traits<Model>::needs_no_snapshots) {
    // The two then have the same savers, so a program that offers both compiles one loop.
    choose_loops<Needs, Sync, Queue>(plan, model, recovery::copy(), observer, checks);
    if (!checks && plan.policies.contains("recovery")) plan.name_policy("recovery", Recovery::name);
  } else if constexpr (!model_traits<Model>::all_irreversible &&
                       (Sync::speculates || requires { requires Recovery::checks; })) {
    plan_loops<Needs, Queue, Sync::speculates>(plan, model, recovery, observer, checks);
  } else {
    plan_loops<Needs, Queue, false>(plan, model, no_recovery{}, observer, checks);
  }
}

template <named_policy Wanted, any_policy Policy>
bool holds(const Policy& chosen) {
  return with(chosen, []<class Held>(const Held& /*policy*/) { return std::same_as<Held, Wanted>; });
}

/// The placement that was named, or else the one that suits the model.
template <any_model Model, any_policy... Policies>
auto placement_for([[maybe_unused]] const Model& model, const Policies&... policies) {
  if constexpr (Model::shape_type::takes_graph && count_of_kind<placement::kind, Policies...> == 0) {
    using either = one_of<placement::block, placement::by_links>;
    return model.has_graph() ? either(placement::by_links()) : either();
  } else {
    return std::cref(pick<placement::block>(policies...));
  }
}

/// Null unless the model is on a graph.
template <any_model Model>
PDES_COLD std::shared_ptr<const model_links> links_of([[maybe_unused]] const Model& model) {
  if constexpr (Model::shape_type::takes_graph) {
    const auto& shape = model_access::shape(model);
    const auto most = static_cast<double>(std::min(model.lookahead(), model.stop_delay()));
    if (model.has_graph())
      return std::make_shared<links_of_graph<typename Model::graph_type>>(shape.graph, shape.firsts, most);
  }
  return nullptr;
}

template <observe::policy Observer>
decltype(auto) if_it_makes_probes([[maybe_unused]] const Observer& chosen) {
  if constexpr (observe::makes_probes<Observer>) {
    return chosen;
  } else {
    return nothing{};
  }
}

/// Picks the policies by kind, fills in the defaults, and builds what they describe. `Pauses` says that the caller may
/// run in stages and measure loads.
template <bool Pauses, any_model Model, any_policy... Policies>
PDES_COLD std::unique_ptr<runner> assemble(const Model& model, const basic_options<typename Model::time_type>& chosen,
                                           const Policies&... policies) {
  using traits = model_traits<Model>;
  using default_protocol = std::conditional_t<traits::any_irreversible, sync::mixed, sync::optimistic>;
  const auto& protocols = pick<default_protocol>(policies...);
  const auto& checkpoints = pick<checkpoint::none>(policies...);
  const auto& observers = pick<observe::none>(policies...);
  const auto& check = pick<no_check_switch>(policies...);
  const round_policies rounds{pick<gvt::continuous>(policies...), pick<trigger::count>(policies...),
                              pick<window::adaptive>(policies...)};
  const auto placing = placement_for(model, policies...);
  using placement_type = std::remove_cvref_t<std::unwrap_ref_decay_t<decltype(placing)>>;
  const runtime_policies<picked<transport::threads, Policies...>, std::remove_const_t<decltype(rounds)>, placement_type,
                         picked<balance::none, Policies...>>
      others{pick<transport::threads>(policies...), rounds, placing, pick<balance::none>(policies...)};

  constexpr bool balances = is_named<balance::none, Policies...>;
  static_assert(!traits::any_pinned || !balances,
                "pdes: a process or a pinned LP cannot migrate, so its model takes no balancer");
  static_assert(!traits::any_pinned || !is_named<checkpoint::none, Policies...>,
                "pdes: a process or a pinned LP cannot be checkpointed, since its state cannot be written to disk");
  static constexpr loop_needs needs{
      .has_table = balances || is_named<placement::block, Policies...> || Model::shape_type::takes_graph,
      .pauses = Pauses,
      .attaches_probes = Pauses || balances || is_named<observe::none, Policies...>,
      .state = {may_serialize<picked<default_protocol, Policies...>> ||
                    may_serialize<picked<checkpoint::none, Policies...>>,
                balances, !std::same_as<picked<default_protocol, Policies...>, sync::sequential>},
      .may_check = is_named<no_check_switch, Policies...> && !traits::all_irreversible,
      .copied = picked<no_check_switch, Policies...>::copied};

  run_plan plan{settings(chosen, model.lookahead(), model.stop_delay()),
                {{model_access::shape(model).firsts, traits::types},
                 0,
                 false,
                 traits::all_movable,
                 is_optimised_build,
                 model_access::has_stop_delay(model),
                 &model_access::clusters(model),
                 nullptr,
                 links_of(model)},
                nullptr,
                {}};
  plan.name_policy("sync", name_of(protocols));
  plan.statistics = model_access::make_statistics(model);
  plan.own_chooser = pick<own_layout_chooser>(policies...).chooser;
  plan.adapts_layout =
      !chosen.fixed_layout && !(std::same_as<Policies, placement::block> || ...) &&
      (plan.model.links ? holds<placement::by_links>(others.placement) : holds<placement::block>(others.placement)) &&
      holds<balance::none>(others.balance) &&
      with(rounds.gvt, []<class Gvt>(const Gvt& /*algorithm*/) { return is_library_algorithm<Gvt>; }) &&
      with(protocols, []<class Sync>(const Sync& /*protocol*/) { return is_library_protocol<Sync>; });
  with(protocols, [&]<sync::policy Sync>(const Sync& /*protocol*/) {
    with(pick<queue::buckets>(policies...), [&]<queue::policy Queue>(const Queue& /*queue*/) {
      with(pick<recovery::adaptive>(policies...), [&](const auto& recovery) {
        with(observers, [&](const auto& observer) {
          choose_loops<needs, Sync, Queue>(plan, model, recovery, if_it_makes_probes(observer), check.is_on);
        });
      });
    });
  });

  const auto describe = [&]<named_policy Policy>(const Policy& /*policy*/) {
    if constexpr (may_serialize<Policy>) {
      if (!plan.model.stored)
        plan.model.stored = describe_model<typename Policy::serializer>(model, chosen.seed, format_version);
    }
  };
  with(others.transport, describe);
  with(checkpoints, describe);
  with(protocols, describe);
  with(others.transport, [&]<transport::policy Transport>(const Transport& /*transport*/) {
    if constexpr (transport::distributed_network<typename decltype(std::declval<const Transport&>().connect(
                      0))::element_type> &&
                  !may_serialize<Transport>) {
      if (!plan.model.stored)
        plan.model.stored = describe_model<bitwise_serializer>(model, chosen.seed, format_version);
    }
  });

  std::unique_ptr<runner> simulation =
      with(protocols, [&](const auto& protocol) { return launch(protocol, std::move(plan), others); });
  with(checkpoints, [&]<checkpoint::policy Files>([[maybe_unused]] const Files& files) {
    if constexpr (may_serialize<Files>) {
      files.attach(*simulation, [&](std::uint32_t version) {
        return describe_model<typename Files::serializer>(model, chosen.seed, version);
      });
    }
  });
  with(observers, [&]<observe::policy Observer>([[maybe_unused]] const Observer& observer) {
    if constexpr (observe::reads_run_log<Observer> && !std::same_as<Observer, observe::none>)
      attach_run_logger(observer, *simulation);
  });
  return simulation;
}

}  // namespace pdes::detail
