#pragma once

#include <cstdint>
#include <pdes/placement/concept.hpp>
#include <string_view>
#include <vector>

namespace pdes::placement {

/// A placement that cuts each LP type into one block of consecutive indices for each worker. It is the default for a
/// model with no graph, and needs no table. Passing it by name also keeps threads from dividing the LPs anew.
struct block {
  using kind = placement::kind;
  static constexpr std::string_view name = "block";

  /// Returns an empty list, which stands for blocks.
  static std::vector<std::uint32_t> owners(const request& /*wanted*/) { return {}; }
};

}  // namespace pdes::placement
