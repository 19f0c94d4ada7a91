#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/core/error.hpp>
#include <pdes/core/topology.hpp>
#include <pdes/transport/detail/rank_collectives.hpp>
#include <pdes/transport/detail/ranks/interconnect.hpp>
#include <pdes/transport/rank_tuning.hpp>
#include <vector>

namespace pdes::detail {

/// What the ranks learn of each other as a network forms. Every rank makes one at the same time.
struct rank_discovery {
  /// With 0 `threads`, a rank takes its share of the cores that it may run on.
  PDES_COLD rank_discovery(interconnect& links, const transport::rank_tuning& tuning, int threads) {
    const collectives ranks = collectives_of(&links);
    const auto sites = ranks.concatenate(
        std::vector{site{links.node(), affinity_hash(), tuning.consolidation, tuning.dedicated_thread ? 1U : 0U}});
    const site& mine = sites[links.rank()];
    const auto shares_cores = [&](const site& other) { return other.node == mine.node && other.cores == mine.cores; };
    const auto sharers = std::count_if(sites.begin(), sites.end(), shares_cores);
    const int cores = usable_cores() / static_cast<int>(sharers) - (tuning.dedicated_thread ? 1 : 0);
    if (threads == 0) threads = links.threads_allowed() == threading::single ? 1 : std::max(cores, 1);
    ranks.throw_on_all([&] {
      tuning.validate();
      require_threading(links.threads_allowed(), threads, tuning.dedicated_thread);
    });

    const std::vector<std::size_t> counts = ranks.concatenate(std::vector{static_cast<std::size_t>(threads)});
    for (std::size_t rank = 0; rank < sites.size(); ++rank) {
      if (rank == 0 || sites[rank].node != sites[rank - 1].node) {
        workers.nodes.add(0);
        ranks_by_node.add(0);
      }
      if (rank < links.rank() && shares_cores(sites[rank]))
        earlier_threads += counts[rank] + sites[rank].dedicated_threads;
      workers.ranks.add(counts[rank]);
      workers.nodes.grow_last(counts[rank]);
      ranks_by_node.grow_last(1);
      largest_message = std::max(largest_message, sites[rank].consolidation);
    }
    workers.hosted = {workers.ranks.first(links.rank()), counts[links.rank()]};
  }

  topology workers;
  index_ranges ranks_by_node;
  std::size_t earlier_threads = 0;  // Of the lower ranks that may use the same cores.
  std::size_t largest_message = transport::rank_tuning().consolidation;

 private:
  struct site {
    std::size_t node;
    std::uint64_t cores;
    std::size_t consolidation, dedicated_threads;
  };

  static void require_threading(threading allowed, int threads, bool dedicated) {
    if (dedicated && allowed < threading::serialized) {
      throw setup_error("a dedicated communication thread needs MPI initialised with MPI_THREAD_SERIALIZED or more");
    }
    if (threads > 1 && allowed < threading::funneled) {
      throw setup_error("several threads on a rank need MPI initialised with MPI_THREAD_FUNNELED or more");
    }
  }
};

}  // namespace pdes::detail
