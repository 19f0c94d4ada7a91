#pragma once

#include <concepts>
#include <cstdint>
#include <memory>
#include <pdes/balance/detail/balancer.hpp>
#include <pdes/balance/none.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/policy.hpp>
#include <pdes/detail/run/runner.hpp>
#include <pdes/detail/worker/parallel_runner.hpp>
#include <pdes/placement/block.hpp>
#include <pdes/placement/round_robin.hpp>
#include <pdes/sync/conservative.hpp>
#include <pdes/sync/detail/safe_window.hpp>
#include <pdes/sync/detail/time_warp.hpp>
#include <pdes/sync/mixed.hpp>
#include <pdes/sync/null_message.hpp>
#include <pdes/sync/optimistic.hpp>
#include <utility>
#include <vector>

namespace pdes::detail {

/// The policies of a parallel run that are not compiled into the event loop. Each may be a `one_of`.
template <any_policy Transport, class RoundPolicies, any_policy Placement, any_policy Balance>
struct runtime_policies {
  const Transport& transport;
  RoundPolicies rounds;
  const Placement& placement;
  const Balance& balance;
};

/// A placement that is too costly for every rank to compute is computed by the first, which tells the others.
template <placement::policy Placement>
PDES_COLD void place_by(const Placement& chosen, directory& all, const placement::request& wanted,
                        const collectives& ranks) {
  if constexpr (std::same_as<Placement, placement::round_robin>) {
    ranks.throw_on_all([&] { all.deal(); });
  } else if constexpr (!std::same_as<Placement, placement::block>) {
    std::vector<std::uint32_t> owners;
    ranks.throw_on_all([&] {
      if (!is_placed_by_first_rank<Placement> || ranks.rank() == 0) owners = chosen.owners(wanted);
    });
    if constexpr (is_placed_by_first_rank<Placement>) owners = ranks.concatenate(owners);
    ranks.throw_on_all([&] {
      if (!owners.empty()) all.assign(owners);
    });
  }
}

/// It depends on no model or protocol, so several programs can share one explicit instantiation.
template <class RuntimePolicies>
PDES_COLD std::unique_ptr<runner> launch_parallel(run_plan&& plan, const RuntimePolicies& chosen,
                                                  protocol_maker make_protocol) {
  plan.name_policy("placement", name_of(chosen.placement));
  plan.name_policy("balance", name_of(chosen.balance));
  const auto place = [&chosen](directory& all, const placement::request& wanted, const collectives& ranks) {
    with(chosen.placement, [&](const auto& way) { place_by(way, all, wanted, ranks); });
  };
  std::unique_ptr<runner> simulation =
      launch_workers(std::move(plan), chosen.transport, chosen.rounds, make_protocol, place);
  with(chosen.balance, [&]<balance::policy Strategy>([[maybe_unused]] const Strategy& strategy) {
    if constexpr (!std::same_as<Strategy, balance::none>) attach_balancer(*simulation, strategy);
  });
  return simulation;
}

/// These take any number of workers and any owners, at any cut. A user's may count on where the LPs are.
template <class Sync>
inline constexpr bool is_library_protocol =
    std::same_as<Sync, sync::optimistic> || std::same_as<Sync, sync::mixed> || std::same_as<Sync, sync::conservative> ||
    std::same_as<Sync, sync::null_message>;

template <sync::policy Sync>
auto protocol_of([[maybe_unused]] const Sync& chosen, sync::worker_port& port) {
  if constexpr (sync::makes_protocols<Sync>) {
    return chosen.make_protocol(port);
  } else if constexpr (Sync::speculates) {
    return time_warp();
  } else {
    return safe_window(port);
  }
}

template <sync::policy Sync, class RuntimePolicies>
PDES_COLD std::unique_ptr<runner> launch(const Sync& chosen, run_plan&& plan, const RuntimePolicies& others) {
  if constexpr (launches_itself<Sync>) {
    return Sync::launcher::launch(chosen, std::move(plan), others);
  } else {
    if constexpr (Sync::speculates) plan.name_policy("window", name_of(others.rounds.window));
    if constexpr (is_library_protocol<Sync>) {
      static constexpr auto make = [](sync::worker_port& port) { return erase_type(Sync::make_protocol(port)); };
      return launch_parallel(std::move(plan), others, make);
    } else {
      return launch_parallel(std::move(plan), others,
                             [&chosen](sync::worker_port& port) { return erase_type(protocol_of(chosen, port)); });
    }
  }
}

}  // namespace pdes::detail
