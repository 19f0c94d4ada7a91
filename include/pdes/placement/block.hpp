#pragma once

#include <cstdint>
#include <pdes/placement/concept.hpp>
#include <string_view>
#include <vector>

namespace pdes::placement {

/// The default for a model with no graph: each LP type is cut into one block of consecutive indices for each worker. It
/// needs no table.
struct block {
  using kind = placement::kind;
  static constexpr std::string_view name = "block";

  static std::vector<std::uint32_t> owners(const request& /*wanted*/) { return {}; }
};

}  // namespace pdes::placement
