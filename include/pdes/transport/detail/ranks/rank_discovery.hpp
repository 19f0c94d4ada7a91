#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/core/error.hpp>
#include <pdes/transport/detail/rank_collectives.hpp>
#include <pdes/transport/detail/ranks/interconnect.hpp>
#include <pdes/transport/detail/ranks/node_list.hpp>
#include <pdes/transport/detail/ranks/rank_layout.hpp>
#include <pdes/transport/rank_tuning.hpp>
#include <span>
#include <string>
#include <vector>

namespace pdes::detail {

/// What the ranks learn of each other as a network forms. Every rank makes one at the same time.
struct rank_discovery : rank_layout {
  /// With 0 `threads`, a rank takes its share of the cores that it may run on.
  PDES_COLD rank_discovery(interconnect& links, const transport::rank_tuning& tuning, int threads) {
    rank = links.rank();
    if (threads == 0 && links.threads_allowed() == threading::single) threads = 1;
    const site mine{affinity_hash(), static_cast<std::uint64_t>(usable_cores()), static_cast<std::uint64_t>(threads),
                    tuning.dedicated_thread ? 1U : 0U, tuning.consolidation};
    const node_list own{links.node(), links.node(), {{1, std::string(bytes_of(mine))}}};
    const collectives ranks = collectives_of(&links);
    for (const node_list::run& each : node_list::read(ranks.fold(own.bytes(), &node_list::join)).runs) {
      std::vector<site> sites;
      for (byte_reader next(each.ranks); !next.rest().empty();) sites.push_back(next.take<site>());
      add_nodes(sites, each.nodes);
    }
    workers.hosted = {workers.ranks.first(rank), workers.ranks.count(rank)};
    ranks.throw_on_all([&] {
      tuning.validate();
      require_threading(links.threads_allowed(), workers.hosted.count, tuning.dedicated_thread);
    });
  }

  std::size_t earlier_threads = 0;  // Of the lower ranks that may use the same cores.

 private:
  /// Describes one rank.
  struct site {
    std::uint64_t affinity, cores, asked_threads, dedicated_threads, consolidation;
  };

  static std::size_t threads_of(const site& one, std::span<const site> node) {
    if (one.asked_threads > 0) return one.asked_threads;
    const std::size_t share = one.cores / std::ranges::count(node, one.affinity, &site::affinity);
    return std::max<std::size_t>(share, one.dedicated_threads + 1) - one.dedicated_threads;
  }

  void add_nodes(std::span<const site> node, std::size_t times) {
    const std::size_t among_these = rank - ranks_by_node.members();
    const std::size_t own_place = among_these < times * node.size() ? among_these % node.size() : 0;
    std::vector<std::size_t> threads;
    std::size_t node_size = 0;
    for (const site& each : node) {
      node_size += threads.emplace_back(threads_of(each, node));
      if (threads.size() <= own_place && each.affinity == node[own_place].affinity)
        earlier_threads += threads.back() + each.dedicated_threads;
      largest_message = std::max<std::size_t>(largest_message, each.consolidation);
    }
    if (threads == std::vector(node.size(), threads.front())) {
      workers.ranks.add(threads.front(), times * node.size());
    } else {
      for (std::size_t at = 0; at < times * node.size(); ++at) workers.ranks.add(threads[at % node.size()]);
    }
    workers.nodes.add(node_size, times);
    ranks_by_node.add(node.size(), times);
  }

  static void require_threading(threading allowed, std::size_t threads, bool dedicated) {
    if (dedicated && allowed < threading::serialized) {
      throw setup_error("a dedicated communication thread needs MPI initialised with MPI_THREAD_SERIALIZED or more");
    }
    if (threads > 1 && allowed < threading::funneled) {
      throw setup_error("several threads on a rank need MPI initialised with MPI_THREAD_FUNNELED or more");
    }
  }
};

}  // namespace pdes::detail
