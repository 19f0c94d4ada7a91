#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <pdes/core/policy.hpp>

namespace pdes::window {

struct kind {};

/// The whole run so far, at the end of a GVT round. Every worker gets the same, so all choose the same width.
struct measurement {
  double seconds = 0;  // By the transport's clock.
  std::uint64_t committed = 0;
  double gvt = 0;
  double lookahead = 0;
  std::size_t workers = 1;
  std::uint64_t undone = 0;           ///< Events, since the start.
  std::uint64_t resumptions = 0;      ///< It rises whenever the workers have been away, as in a pause.
  double first_snapshot_seconds = 0;  ///< Over all workers: spent on LPs' first snapshots, which will not recur.
};

/// Says after each round how far past GVT a worker may speculate. Safe events run whatever it says.
template <class Policy>
concept policy = policy_of_kind<Policy, kind> && requires(Policy& window, const measurement& run) {
  { window.width(run) } -> std::convertible_to<double>;
};

}  // namespace pdes::window

namespace pdes::detail {

/// Marks the member by which one of the library's own windows also limits a worker's uncommitted events.
struct event_limit_tag {};

}  // namespace pdes::detail
