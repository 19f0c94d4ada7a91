#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <pdes/core/event.hpp>
#include <pdes/core/policy.hpp>
#include <pdes/core/topology.hpp>
#include <pdes/placement/detail/model_links.hpp>
#include <span>
#include <vector>

namespace pdes::placement {

struct kind {};

/// What is to be placed, and where.
struct request {
  [[nodiscard]] std::size_t lps() const { return firsts.back(); }

  std::span<const lp_id> firsts;  ///< The id of each type's first LP, and then the total.
  const topology& workers;
  const detail::model_links* links = nullptr;  ///< Null unless the model is on a graph.
  bool needs_lookahead = false;                ///< The protocol does not speculate.
};

/// Says where the LPs start: `owners` gives a worker for each id, or nothing for blocks. Every rank calls it, and must
/// get the same.
template <class Policy>
concept policy = policy_of_kind<Policy, kind> && requires(const Policy& placement, const request& wanted) {
  { placement.owners(wanted) } -> std::same_as<std::vector<std::uint32_t>>;
};

}  // namespace pdes::placement

namespace pdes::detail {

/// True for a placement of the library's whose `owners` only the first rank calls.
template <class Placement>
inline constexpr bool is_placed_by_first_rank = false;

}  // namespace pdes::detail
