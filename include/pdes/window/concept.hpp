#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <pdes/core/policy.hpp>

namespace pdes::window {

struct kind {};

/// The whole run so far, at the end of a GVT round. Every worker gets the same, so all choose the same width.
struct measurement {
  double seconds = 0;             ///< The transport's clock. Only the difference between two readings has a meaning.
  std::uint64_t committed = 0;    ///< The events that all workers have committed.
  double gvt = 0;                 ///< The round's GVT, in virtual time.
  double lookahead = 0;           ///< The least lookahead between any two workers. It may be 0.
  std::size_t workers = 1;        ///< How many workers take part, on all ranks.
  std::uint64_t undone = 0;       ///< The events that all workers have rolled back.
  std::uint64_t resumptions = 0;  ///< A count that rises whenever the workers go on after a pause of any kind.
  /// The time that all workers together have spent on LPs' first snapshots under `recovery::adaptive`, which will not
  /// recur.
  double first_snapshot_seconds = 0;
};

/// A window, whose `width` says after each GVT round how far past GVT a worker may speculate, in virtual time. Safe
/// events run whatever it says. Each worker has its own copy.
template <class Policy>
concept policy = policy_of_kind<Policy, kind> && requires(Policy& window, const measurement& run) {
  { window.width(run) } -> std::convertible_to<double>;
};

}  // namespace pdes::window

namespace pdes::detail {

/// Marks the member by which one of the library's own windows also limits a worker's uncommitted events.
struct event_limit_tag {};

}  // namespace pdes::detail
