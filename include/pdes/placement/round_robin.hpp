#pragma once

#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/placement/concept.hpp>
#include <string_view>
#include <vector>

namespace pdes::placement {

/// A placement that deals the LPs to the workers in turn, by id.
struct round_robin {
  using kind = placement::kind;
  static constexpr std::string_view name = "round-robin";

  /// Returns for each LP its id modulo the number of workers.
  template <detail::deferred = void>
  static std::vector<std::uint32_t> owners(const request& wanted) {
    std::vector<std::uint32_t> all(wanted.lps());
    for (std::size_t id = 0; id < all.size(); ++id) all[id] = static_cast<std::uint32_t>(id % wanted.workers.workers());
    return all;
  }
};

}  // namespace pdes::placement
