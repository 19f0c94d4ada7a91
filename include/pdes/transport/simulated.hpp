#pragma once

#include <cstdint>
#include <memory>
#include <pdes/core/error.hpp>
#include <pdes/core/limits.hpp>
#include <pdes/transport/concept.hpp>
#include <pdes/transport/detail/simulated/virtual_network.hpp>
#include <pdes/transport/machine_model.hpp>
#include <pdes/transport/rank_tuning.hpp>
#include <string_view>

namespace pdes::transport {

/// Any number of virtual workers on the calling thread, under a seeded schedule. They run the real protocol code on
/// virtual clocks, so a run can be replayed, and its times and efficiency are predictions for `machine`.
struct simulated {
  using kind = transport::kind;
  static constexpr std::string_view name = "simulated";

  int workers = 0;  ///< 0 takes the number of threads from the options, or else one node's worth.
  machine_model machine{};
  std::uint64_t seed = 0;  ///< Of the schedule. The model's answer does not depend on it.
  rank_tuning tuning{};    ///< Of each node's rank. It cannot `pin`.

  template <detail::deferred = void>
  [[nodiscard]] std::unique_ptr<detail::virtual_network<>> connect(int threads) const {
    machine.validate();
    tuning.validate();
    if (tuning.pin) throw setup_error("virtual workers have no threads to pin");
    if (workers < 0 || workers > limits::virtual_workers) {
      throw setup_error(
          detail::concat("there can be from 1 to ", limits::virtual_workers, " virtual workers, not ", workers));
    }
    const int unstated = threads > 0 ? threads : machine.workers_per_node;
    return std::make_unique<detail::virtual_network<>>(workers > 0 ? workers : unstated, machine, tuning, seed);
  }
};

}  // namespace pdes::transport
