#pragma once

#include <cstdint>
#include <pdes/core/error.hpp>
#include <pdes/placement/concept.hpp>
#include <string_view>
#include <vector>

namespace pdes::placement {

/// A placement that keeps LPs together if short links join them. So the lookahead between workers is long, and few
/// links cross. It is the default for a model on a graph. LPs that lie at no node go in blocks.
struct by_links {
  using kind = placement::kind;
  static constexpr std::string_view name = "by-links";

  /// Returns a worker for each LP, or an empty list if there is only one worker. Throws `setup_error` if the model is
  /// not on a graph.
  static std::vector<std::uint32_t> owners(const request& wanted) {
    if (wanted.links == nullptr)
      throw setup_error("the placement by-links is for a model on a graph, and this is none");
    if (wanted.workers.workers() == 1) return {};
    return wanted.links->cut({wanted.workers.workers(), wanted.needs_lookahead});
  }
};

}  // namespace pdes::placement
