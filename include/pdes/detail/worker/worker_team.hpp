#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <pdes/core/detail/bases.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/object_array.hpp>
#include <pdes/detail/worker/worker.hpp>
#include <pdes/transport/concept.hpp>
#include <span>
#include <type_traits>
#include <utility>

namespace pdes::detail {

/// This process's workers on one network. Their engines belong to the run, so it may have teams of several sizes and
/// change between them at a cut.
template <transport::network Network, class RoundPolicies>
class worker_team : immovable {  // NOLINT(*-special-member-functions): the base has them
  using worker_type = worker<std::remove_reference_t<decltype(std::declval<Network&>().endpoint(0))>,
                             transport::distributed_network<Network>, RoundPolicies>;

 public:
  PDES_COLD explicit worker_team(std::unique_ptr<Network> network)
      : network_(std::move(network)), topology_(network_->topology()), workers_(topology_.hosted.count) {}

  PDES_COLD ~worker_team() = default;

  /// Once, before all else.
  PDES_COLD void make_workers(run_state& run, round_listener& listener, const RoundPolicies& policies,
                              protocol_maker make_protocol) {
    for (worker_state& each : run.workers().first(topology_.hosted.count)) {
      tasks_.push_back(&workers_.emplace_back(run, topology_, each, listener, network_->endpoint(each.number), policies,
                                              make_protocol));
    }
  }

  [[nodiscard]] Network& network() const { return *network_; }
  [[nodiscard]] std::uint64_t trials() const { return workers().front().trials(); }

  [[nodiscard]] double latest_clock() const {
    double latest = 0;
    for (const worker_type& each : workers()) latest = std::max(latest, each.clock());
    return latest;
  }

  /// As `segment_runner::advance`.
  PDES_COLD cut advance(const cut& from, const segment& next) {
    for (worker_type& each : workers()) each.resume(from, next);
    network_->drive(std::span<transport::runnable* const>(tasks_.begin(), tasks_.end()));
    return workers().front().goal();
  }

 private:
  [[nodiscard]] std::span<worker_type> workers() const { return {workers_.data(), tasks_.size()}; }

  std::unique_ptr<Network> network_;
  topology topology_;
  object_array<worker_type> workers_;
  buffer<transport::runnable*> tasks_;
};

}  // namespace pdes::detail
