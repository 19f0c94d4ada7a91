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

/// The LPs that a placement is to place, and the workers that can take them. It is valid during the call of `owners`.
struct request {
  /// The number of LPs of all types. Their ids run from 0.
  [[nodiscard]] std::size_t lps() const { return firsts.back(); }

  std::span<const lp_id> firsts;  ///< The id of each type's first LP, and then the total.
  const topology& workers;        ///< All workers of the run, with their ranks and nodes.
  /// The model's links, in a form that only `by_links` reads. Null unless the model is on a graph.
  const detail::model_links* links = nullptr;
  /// Whether the protocol does not speculate, and so needs a positive lookahead between workers.
  bool needs_lookahead = false;
};

/// A placement, which says on which worker each LP starts.
///
/// `owners` returns a worker for each id, or an empty list for blocks. Every rank calls it, and must get the same. A
/// list of another length, or with a worker that the run lacks, is a `setup_error`.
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
