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

/// A transport that runs any number of *virtual workers* on the calling thread, under a seeded schedule. They run the
/// real protocol code on virtual clocks, so a run can be replayed, and its times and efficiency are predictions for
/// `machine`.
struct simulated {
  using kind = transport::kind;
  static constexpr std::string_view name = "simulated";

  /// The number of virtual workers, up to `limits::virtual_workers`. 0 takes the number of threads from the options, or
  /// else one node's worth.
  int workers = 0;
  machine_model machine{};  ///< The size of a node, and the costs that advance the virtual clocks.
  std::uint64_t seed = 0;   ///< The seed of the schedule. The model's answer does not depend on it.
  rank_tuning tuning{};     ///< How each node's rank talks to the others. It cannot `pin`.

  /// Makes the `network` of virtual workers. Throws `setup_error` if a setting is out of range, or if `tuning` pins.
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
