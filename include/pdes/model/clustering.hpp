#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace pdes {

/// A cluster's number, from 0 in the order of the calls of `basic_model::add_cluster`.
using cluster_id = std::uint32_t;

namespace detail {

/// What a model has said of its clusters. Only the out-of-core protocol reads it.
struct clustering {
  struct member {
    std::size_t type;
    std::uint32_t first, count;  // Among the LPs of that type.
    cluster_id cluster;
  };
  struct link {
    cluster_id a, b;
    double latency;
  };

  std::size_t count = 0;
  std::vector<member> members;
  std::vector<link> links;
};

}  // namespace detail
}  // namespace pdes
