#pragma once

#include <concepts>
#include <map>
#include <memory>
#include <pdes/balance/detail/balancer.hpp>
#include <pdes/balance/none.hpp>
#include <pdes/core/policy.hpp>
#include <pdes/detail/run/run_plan.hpp>
#include <pdes/detail/run/runner.hpp>
#include <pdes/detail/worker/parallel_runner.hpp>
#include <pdes/placement/block.hpp>
#include <string>

namespace pdes::detail {

/// The policies of a parallel run that are not compiled into the event loop. Each may be a `one_of`.
template <any_policy Transport, class RoundPolicies, any_policy Placement, any_policy Balance>
struct runtime_policies {
  Transport transport;
  RoundPolicies rounds;
  Placement placement;
  Balance balance;
};

template <any_policy Transport, class RoundPolicies, any_policy Placement, any_policy Balance>
runtime_policies(Transport, RoundPolicies, Placement, Balance)
    -> runtime_policies<Transport, RoundPolicies, Placement, Balance>;

template <balance::policy Strategy>
[[gnu::cold]] void attach_balancer(runner& simulation, run_plan& plan, const Strategy& strategy) {
  if constexpr (!std::same_as<Strategy, balance::none>) {
    if (simulation.topology().workers() == 1) return;
    if (!plan.all_movable) throw setup_error("a balancer moves LPs, so every LP type must be move-constructible");
    if (simulation.collectives().size() > 1 && !plan.wire.unfit_lp.empty()) {
      throw setup_error(how_to_serialize("a balancer moves LPs, but the type " + plan.wire.unfit_lp, between_ranks));
    }
    constexpr bool needs_links = requires { requires Strategy::needs_links; };
    plan.policies.emplace("load", load_metric_names[static_cast<std::size_t>(plan.run.balancing.load)]);
    simulation.add_hook(std::make_unique<balancer>(
        simulation, [strategy](const balance::planning_context& all) { return strategy.plan(all); },
        needs_links ? metering::loads_and_links : metering::loads));
  }
}

/// Builds the workers of a parallel protocol, and names its policies in `plan`. It depends on no model, so several
/// programs can share one explicit instantiation.
template <class RuntimePolicies>
[[gnu::cold, gnu::noinline]] std::unique_ptr<runner> launch_parallel(run_plan& plan, const RuntimePolicies& chosen,
                                                                     bool speculates) {
  if (!plan.place) {
    plan.policies.emplace("placement", name_of(chosen.placement));
    plan.place = [&chosen](directory& all, const topology& workers) {
      const auto owners = with(chosen.placement,
                               [&](const placement::policy auto& way) { return way.owners({all.firsts(), workers}); });
      if (!owners.empty()) all.assign(owners);
    };
  } else if (name_of(chosen.placement) != placement::block::name || name_of(chosen.balance) != balance::none::name) {
    throw setup_error(
        concat("the ", plan.policies["sync"], " protocol places its LPs itself, so it takes no placement or balancer"));
  }
  plan.policies.emplace("transport", name_of(chosen.transport));
  plan.policies.emplace("balance", name_of(chosen.balance));
  plan.policies.emplace("gvt", name_of(chosen.rounds.gvt));
  plan.policies.emplace("trigger", name_of(chosen.rounds.trigger));
  if (speculates) plan.policies.emplace("window", name_of(chosen.rounds.window));
  std::unique_ptr<runner> simulation = launch_workers(plan, chosen.transport, chosen.rounds, speculates);
  with(chosen.balance, [&](const auto& strategy) { attach_balancer(*simulation, plan, strategy); });
  return simulation;
}

}  // namespace pdes::detail
