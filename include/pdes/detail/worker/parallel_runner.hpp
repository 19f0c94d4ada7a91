#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <pdes/core/policy.hpp>
#include <pdes/detail/run/runner.hpp>
#include <pdes/detail/worker/worker.hpp>
#include <pdes/transport/concept.hpp>
#include <utility>
#include <vector>

namespace pdes::detail {

/// This process's workers of a parallel protocol, and the network between them and the rest.
template <transport::network Network, class RoundPolicies>
class parallel_runner final : public runner {
  using worker_type =
      detail::worker<std::remove_reference_t<decltype(std::declval<Network&>().endpoint(0))>, RoundPolicies>;

 public:
  [[gnu::cold, gnu::noinline]] parallel_runner(const run_plan& plan, std::unique_ptr<Network> network,
                                               const RoundPolicies& policies, bool speculates)
      : runner(plan, network->topology(), collectives_of(*network)), network_(std::move(network)) {
    if (!speculates && !options().drift && topology().workers() > 1 && options().time.lookahead() == 0) {
      throw setup_error(concat("the conservative protocol cannot use ", topology().workers(),
                               " workers on a model with no lookahead; declare one, or run optimistically"));
    }
    collectives().throw_on_all([&] {
      for (std::size_t self = topology().hosted.first; topology().hosted.contains(self); ++self) {
        workers_.push_back(std::make_unique<worker_type>(*this, network_->endpoint(self), self, policies, speculates));
      }
    });
  }

  [[nodiscard]] std::uint64_t rounds() const override { return workers_.front()->rounds(); }

 private:
  static detail::collectives collectives_of([[maybe_unused]] Network& network) {
    if constexpr (transport::distributed_network<Network>) {
      return detail::collectives(&network.peers());
    } else {
      return detail::collectives();
    }
  }

  [[gnu::cold, gnu::noinline]] cut advance(moment from, const segment& next) override {
    std::vector<transport::runnable*> tasks;
    for (const auto& each : workers_) {
      each->resume(from, next);
      tasks.push_back(each.get());
    }
    network_->drive(tasks);
    return workers_.front()->goal();
  }

  [[gnu::cold, gnu::noinline]] void report(result& sum) const override {
    sum.gvt_rounds = rounds();
    sum.gvt_trials = workers_.front()->trials();
    if constexpr (transport::distributed_network<Network>) sum += network_->traffic();
    min_mean_max& blocked = sum.blocked_seconds = {never<double>, 0, 0};
    for (const auto& each : engines()) {
      blocked.min = std::min(blocked.min, each->counts.blocked_seconds);
      blocked.max = std::max(blocked.max, each->counts.blocked_seconds);
      blocked.mean += each->counts.blocked_seconds / static_cast<double>(topology().workers());
    }
    for ([[maybe_unused]] const auto& each : workers_) {
      if constexpr (requires { requires Network::has_virtual_clocks; }) {
        sum.virtual_seconds = std::max(sum.virtual_seconds.value_or(0), each->clock());
      }
    }
  }

  std::unique_ptr<Network> network_;
  std::vector<std::unique_ptr<worker_type>> workers_;
};

/// It depends on no model, so several programs can share one explicit instantiation.
template <any_policy Transport, class RoundPolicies>
[[gnu::cold, gnu::noinline]] std::unique_ptr<runner> launch_workers(const run_plan& plan, Transport transport,
                                                                    const RoundPolicies& policies, bool speculates) {
  return with(transport, [&](const transport::policy auto& chosen) -> std::unique_ptr<runner> {
    auto network = chosen.connect(plan.run.threads);
    using network_type = typename decltype(network)::element_type;
    return std::make_unique<parallel_runner<network_type, RoundPolicies>>(plan, std::move(network), policies,
                                                                          speculates);
  });
}

}  // namespace pdes::detail
