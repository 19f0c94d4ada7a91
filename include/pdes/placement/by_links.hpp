#pragma once

#include <cstdint>
#include <pdes/core/error.hpp>
#include <pdes/placement/concept.hpp>
#include <string_view>
#include <vector>

namespace pdes::placement {

/// The default for a model on a graph. LPs that short links join stay together, so that the lookahead between workers
/// is long, and few links cross. LPs that lie at no node go in blocks.
struct by_links {
  using kind = placement::kind;
  static constexpr std::string_view name = "by-links";

  static std::vector<std::uint32_t> owners(const request& wanted) {
    if (wanted.links == nullptr)
      throw setup_error("the placement by-links is for a model on a graph, and this is none");
    if (wanted.workers.workers() == 1) return {};
    return wanted.links->cut({wanted.workers.workers(), wanted.needs_lookahead});
  }
};

}  // namespace pdes::placement
