#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/object_array.hpp>
#include <pdes/core/policy.hpp>
#include <pdes/detail/run/rank_agreement.hpp>
#include <pdes/detail/run/segment_runner.hpp>
#include <pdes/detail/worker/worker.hpp>
#include <pdes/transport/concept.hpp>
#include <pdes/transport/detail/rank_collectives.hpp>
#include <span>
#include <string>
#include <type_traits>
#include <utility>

namespace pdes::detail {

/// This process's workers, and the network between them and the rest.
template <transport::network Network, class RoundPolicies>
class parallel_runner final : public segment_runner<> {  // NOLINT(*-special-member-functions): the base has them
  static constexpr bool is_distributed = transport::distributed_network<Network>;

  using worker_type =
      worker<std::remove_reference_t<decltype(std::declval<Network&>().endpoint(0))>, is_distributed, RoundPolicies>;

 public:
  PDES_COLD parallel_runner(run_plan&& plan, std::unique_ptr<Network> network, const RoundPolicies& policies,
                            protocol_maker make_protocol, placer place)
      : segment_runner(std::move(plan), network->topology(), agreed_ranks(plan, *network), place),
        network_(std::move(network)),
        workers_(state().workers().size()) {
    if constexpr (is_distributed) {
      if (state().ranks().size() > 1) rank_agreement<>::attach(*this);
    }
    state().ranks().throw_on_all([&] { make_workers(policies, make_protocol); });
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

  PDES_COLD void make_workers(const RoundPolicies& policies, protocol_maker make_protocol) {
    for (worker_state& each : state().workers())
      tasks_.push_back(
          &workers_.emplace_back(state(), each, *this, network_->endpoint(each.number), policies, make_protocol));
  }

  [[nodiscard]] std::span<worker_type> workers() const { return {workers_.data(), tasks_.size()}; }

  PDES_COLD cut advance(moment from, const segment& next) override {
    for (worker_type& each : workers()) each.resume(from, next);
    network_->drive(std::span<transport::runnable* const>(tasks_.begin(), tasks_.end()));
    return workers().front().goal();
  }

  [[nodiscard]] statistics traffic() const override {
    if constexpr (is_distributed) {
      return network_->traffic();
    } else {
      return {};
    }
  }

  PDES_COLD void report(result& sum) const override {
    sum.gvt_trials = workers().front().trials();
    if constexpr (requires { requires Network::has_virtual_clocks; }) {
      static constexpr result_part prediction{
          [](const result& run) {
            return concat("predicted   ", fixed(run.virtual_seconds.value_or(0), 6), " s on the simulated machine\n");
          },
          [](const result& run, figure_sink& out) { out.add("", "virtual_seconds", run.virtual_seconds.value_or(0)); }};
      for (const worker_type& each : workers())
        sum.virtual_seconds = std::max(sum.virtual_seconds.value_or(0), each.clock());
      sum.parts.push_back(&prediction);
    }
  }

  std::unique_ptr<Network> network_;
  object_array<worker_type> workers_;
  buffer<transport::runnable*> tasks_;
};

/// It depends on no model or protocol, so several programs can share one explicit instantiation.
template <any_policy Transport, class RoundPolicies>
PDES_COLD std::unique_ptr<runner> launch_workers(run_plan&& plan, const Transport& transport,
                                                 const RoundPolicies& policies, protocol_maker make_protocol,
                                                 placer place) {
  plan.name_policy("transport", name_of(transport));
  plan.name_policy("gvt", name_of(policies.gvt));
  plan.name_policy("trigger", name_of(policies.trigger));
  return with(transport, [&](const transport::policy auto& chosen) {
    auto network = chosen.connect(plan.options.threads);
    using runner_type = parallel_runner<typename decltype(network)::element_type, RoundPolicies>;
    return std::unique_ptr<runner>(
        new runner_type(std::move(plan), std::move(network), policies, make_protocol, place));
  });
}

}  // namespace pdes::detail
