#pragma once

#include <cstddef>
#include <vector>

namespace pdes::detail {

/// One rank's neighbours in a binomial tree with rank 0 at its root. A rank and those below it are consecutive, and no
/// rank has more children than the logarithm of the ranks.
struct rank_tree {
  rank_tree(std::size_t rank, std::size_t size) : is_root(rank == 0), parent(rank & (rank - 1)) {
    for (std::size_t step = 1; (rank & step) == 0 && rank + step < size; step *= 2) children.push_back(rank + step);
  }

  bool is_root;
  std::size_t parent;
  std::vector<std::size_t> children;  // In rising order.
};

}  // namespace pdes::detail
