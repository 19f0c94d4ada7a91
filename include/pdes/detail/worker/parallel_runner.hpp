#pragma once

#include <concepts>
#include <cstddef>
#include <memory>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/core/policy.hpp>
#include <pdes/detail/layout/layout_search.hpp>
#include <pdes/detail/run/layout_manager.hpp>
#include <pdes/detail/run/rank_agreement.hpp>
#include <pdes/detail/run/segment_runner.hpp>
#include <pdes/detail/worker/sequential_loop.hpp>
#include <pdes/detail/worker/worker_team.hpp>
#include <pdes/transport/concept.hpp>
#include <pdes/transport/detail/prediction.hpp>
#include <pdes/transport/detail/rank_collectives.hpp>
#include <pdes/transport/threads.hpp>
#include <string>
#include <utility>
#include <vector>

namespace pdes::detail {

/// One of the library's networks within a process, which can make another like it with fewer workers.
template <class Network>
concept resizable_network = requires(const Network& network) {
  { network.with_workers(resize_tag(), std::size_t{}) } -> std::same_as<std::unique_ptr<Network>>;
};

/// Runs each segment with as many of this process's workers as its layout says: a team, or the sequential loop.
template <transport::network Network, class RoundPolicies>
class parallel_runner final : public segment_runner<> {  // NOLINT(*-special-member-functions): the base has them
  using team = worker_team<Network, RoundPolicies>;

  static constexpr bool is_distributed = transport::distributed_network<Network>;
  static constexpr bool is_simulated = requires(Network& network) { network.charge(charge_tag(), pause_work()); };

 public:
  /// If the layout adapts, what `make_protocol` refers to must last for good.
  PDES_COLD parallel_runner(run_plan&& plan, std::unique_ptr<Network> network, const RoundPolicies& policies,
                            protocol_maker make_protocol, placer place)
      : segment_runner(std::move(plan), network->topology(), agreed_ranks(plan, *network), place),
        policies_(policies),
        make_protocol_(make_protocol),
        all_(std::move(network)) {
    if constexpr (is_distributed) {
      if (state().ranks().size() > 1) rank_agreement<>::attach(*this);
    }
    state().ranks().throw_on_all([&] { all_.make_workers(state(), *this, policies, make_protocol); });
  }

  PDES_COLD ~parallel_runner() override = default;

 private:
  static collectives agreed_ranks([[maybe_unused]] const run_plan& plan, [[maybe_unused]] Network& network) {
    if constexpr (is_distributed) {
      const collectives ranks = collectives_of(&network.peers());
      if (ranks.size() > 1) rank_agreement<>::require_same(plan, ranks);
      return ranks;
    } else {
      return {};
    }
  }

  PDES_COLD cut advance(const cut& from, const segment& next) override {
    if constexpr (resizable_network<Network>) {
      const layout now = state().present_layout();
      if (state().is_sequential() || now != layout{state().topology().workers()})
        return now.workers == 1 ? alone().advance(from, next) : team_for(now).advance(from, next);
    }
    return all_.advance(from, next);
  }

  sequential_loop<>& alone() {
    if (!alone_) alone_ = std::make_unique<sequential_loop<>>(state(), *this);
    return *alone_;
  }

  /// Each layout keeps its own team, with what its window has learnt.
  team& team_for(const layout& wanted) {
    for (const auto& [how, kept] : others_) {
      if (how == wanted) return *kept;
    }
    auto made = std::make_unique<team>(all_.network().with_workers(resize_tag(), wanted.workers));
    made->make_workers(state(), *this, policies_, make_protocol_);
    return *others_.emplace_back(wanted, std::move(made)).second;
  }

  [[nodiscard]] statistics traffic() const override {
    statistics sum;
    if constexpr (is_distributed || is_simulated) {
      sum = all_.network().traffic();
      for (const auto& each : others_) sum += each.second->network().traffic();
    }
    return sum;
  }

  void charge([[maybe_unused]] const pause_work& work) override {
    if constexpr (is_simulated) all_.network().charge(charge_tag(), work);
  }

  PDES_COLD void report(result& sum) const override {
    sum.gvt_trials = all_.trials();
    for (const auto& each : others_) sum.gvt_trials += each.second->trials();
    if constexpr (requires { requires Network::has_virtual_clocks; }) {
      sum.virtual_seconds = all_.latest_clock();
      if constexpr (is_simulated) sum.virtual_machine = figures_of(all_.network().machine(), all_.network().tuning());
      sum.parts.push_back(&prediction_part);
    }
  }

  RoundPolicies policies_;
  protocol_maker make_protocol_;
  team all_;
  std::vector<std::pair<layout, std::unique_ptr<team>>> others_;
  std::unique_ptr<sequential_loop<>> alone_;
};

/// Settles whether the run is the sequential loop throughout, or its layout adapts. In that case, gives what decides on
/// it.
template <transport::network Network>
PDES_COLD std::shared_ptr<layout_chooser> settle_layout(run_plan& plan, [[maybe_unused]] Network& network) {
  std::shared_ptr<layout_chooser> chooser;
  if constexpr (resizable_network<Network>) {
    const std::size_t workers = network.topology().workers();
    if (plan.adapts_layout && workers > 1) chooser = plan.own_chooser;
    if constexpr (std::same_as<Network, thread_network>) {
      const bool is_free = plan.adapts_layout && !network.has_thread_each();
      plan.is_sequential = is_free && workers == 1;
      if (is_free && workers > 1 && !chooser)
        chooser = std::make_shared<layout_search<>>(workers, static_cast<std::size_t>(usable_cores()));
      if (chooser || plan.options.fixed_layout) network.keep_all_threads();
    }
  }
  plan.adapts_layout = chooser != nullptr;
  return chooser;
}

/// It depends on no model or protocol, so several programs can share one explicit instantiation.
template <any_policy Transport, class RoundPolicies>
PDES_COLD std::unique_ptr<runner> launch_workers(run_plan&& plan, const Transport& transport,
                                                 const RoundPolicies& policies, protocol_maker make_protocol,
                                                 placer place) {
  plan.name_policy("transport", name_of(transport));
  plan.name_policy("gvt", name_of(policies.gvt));
  plan.name_policy("trigger", name_of(policies.trigger));
  return with(transport, [&]<transport::policy Chosen>(const Chosen& chosen) {
    const bool needs_only_one = std::same_as<Chosen, transport::threads> && plan.adapts_layout &&
                                plan.options.threads == 0 && plan.model.lps.firsts.back() == 1;
    auto network = chosen.connect(needs_only_one ? 1 : plan.options.threads);
    using network_type = typename decltype(network)::element_type;
    const std::shared_ptr<layout_chooser> chooser = settle_layout(plan, *network);
    std::unique_ptr<runner> made(new parallel_runner<network_type, RoundPolicies>(std::move(plan), std::move(network),
                                                                                  policies, make_protocol, place));
    if constexpr (resizable_network<network_type>) {
      if (chooser) made->add_hook(std::make_unique<layout_manager<>>(made->state(), chooser));
    }
    return made;
  });
}

}  // namespace pdes::detail
