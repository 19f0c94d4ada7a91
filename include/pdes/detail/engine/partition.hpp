#pragma once

#include <cstddef>
#include <memory>
#include <pdes/core/detail/bases.hpp>
#include <pdes/core/topology.hpp>
#include <pdes/detail/engine/engine.hpp>
#include <pdes/detail/engine/probe.hpp>
#include <pdes/detail/engine/state_access.hpp>
#include <pdes/detail/ownership/directory.hpp>

namespace pdes::detail {

/// One worker's share of a model: the engine that holds it, and the ways to its state.
struct partition {
  std::unique_ptr<detail::engine> engine;
  std::unique_ptr<state_reader> reader;
  std::unique_ptr<state_transfer> transfer;  // May be null.
  std::unique_ptr<lp_migration> migration;   // May be null.
  std::unique_ptr<tile_access> tiles{};      // May be null.
};

class partition_factory : public polymorphic_base {
 public:
  /// Whether an engine holds all its LPs in memory. If not, it keeps to the memory budget by itself.
  [[nodiscard]] virtual bool holds_all_lps() const = 0;

  [[nodiscard]] virtual std::unique_ptr<probe_list> make_probes(std::size_t worker, const topology& all) const = 0;

  /// The LPs that `owners` gives to `worker`. `probes` is from `make_probes`, and outlives the partition.
  [[nodiscard]] virtual partition make(const directory& owners, std::size_t worker, const topology& all,
                                       probe_list& probes) = 0;
};

}  // namespace pdes::detail
