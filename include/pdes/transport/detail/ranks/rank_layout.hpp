#pragma once

#include <cstddef>
#include <pdes/core/topology.hpp>
#include <pdes/transport/rank_tuning.hpp>

namespace pdes::detail {

/// What one rank knows of all. Where the nodes are alike, its size does not depend on their number.
struct rank_layout {
  std::size_t rank = 0;
  topology workers;
  index_ranges ranks_by_node;
  std::size_t largest_message = transport::rank_tuning().consolidation;
};

}  // namespace pdes::detail
