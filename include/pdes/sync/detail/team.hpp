#pragma once

#include <algorithm>
#include <cstddef>
#include <map>
#include <memory>
#include <pdes/core/policy.hpp>
#include <pdes/kernel/runner.hpp>
#include <pdes/kernel/worker.hpp>
#include <pdes/transport/concept.hpp>
#include <string>
#include <utility>
#include <vector>

namespace pdes::detail {

/// The workers of a parallel protocol, and the network between them.
template <transport::network Network, class Coordination>
class team final : public runner {
  using worker_type =
      detail::worker<std::remove_reference_t<decltype(std::declval<Network&>().endpoint(0))>, Coordination>;

 public:
  [[gnu::cold, gnu::noinline]] team(const blueprint& plan, std::unique_ptr<Network> network,
                                    const Coordination& policies, bool speculates)
      : runner(plan, network->size()), network_(std::move(network)) {
    for (std::size_t self = 0; self < workers(); ++self) {
      workers_.push_back(std::make_unique<worker_type>(*this, network_->endpoint(self), self, policies, speculates));
    }
    named_ = {{"gvt", name_of(policies.gvt)}, {"trigger", name_of(policies.trigger)}};
    if (speculates) named_.emplace("window", name_of(policies.window));
  }

 private:
  [[gnu::cold, gnu::noinline]] cut advance(moment from, moment limit) override {
    std::vector<transport::task*> tasks;
    for (const auto& each : workers_) {
      each->resume(from, limit);
      tasks.push_back(each.get());
    }
    network_->drive(tasks);
    return workers_.front()->goal();
  }

  [[gnu::cold, gnu::noinline]] void report(result& sum) const override {
    sum.gvt_rounds = workers_.front()->rounds();
    sum.gvt_trials = workers_.front()->trials();
    sum.policies.insert(named_.begin(), named_.end());
    spread& blocked = sum.blocked_seconds = {never<double>, 0, 0};
    for (const auto& each : workers_) {
      blocked.min = std::min(blocked.min, each->blocked_seconds());
      blocked.max = std::max(blocked.max, each->blocked_seconds());
      blocked.mean += each->blocked_seconds() / static_cast<double>(workers());
      if constexpr (requires { requires Network::has_virtual_clocks; }) {
        sum.virtual_seconds = std::max(sum.virtual_seconds.value_or(0), each->clock());
      }
    }
  }

  std::unique_ptr<Network> network_;
  std::vector<std::unique_ptr<worker_type>> workers_;
  std::map<std::string, std::string> named_;
};

/// What the parallel protocols share.
template <bool Speculates>
struct parallel_protocol {
  static constexpr bool parallel = true;
  static constexpr bool speculates = Speculates;

  template <any_policy Transport, class Coordination>
  [[gnu::cold, gnu::noinline]] static std::unique_ptr<runner> launch(const blueprint& plan, Transport transport,
                                                                     const Coordination& policies) {
    return with(transport, [&](const transport::policy auto& chosen) -> std::unique_ptr<runner> {
      auto network = chosen.connect(plan.run.threads);
      if (!Speculates && network->size() > 1 && plan.run.time.lookahead() == 0) {
        throw setup_error(concat("the conservative protocol cannot use ", network->size(),
                                 " workers on a model with no lookahead; declare one, or run optimistically"));
      }
      using network_type = typename decltype(network)::element_type;
      return std::make_unique<team<network_type, Coordination>>(plan, std::move(network), policies, Speculates);
    });
  }
};

}  // namespace pdes::detail
