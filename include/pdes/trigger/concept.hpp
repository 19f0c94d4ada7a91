#pragma once

#include <concepts>
#include <cstdint>
#include <pdes/core/policy.hpp>

namespace pdes::trigger {

struct kind {};

/// What one worker has done since its last GVT round began, and where it stands.
struct work {
  std::uint64_t events = 0;   ///< The events that it has run, with those undone.
  std::uint64_t batches = 0;  ///< The earlier spelling of `quanta`, which new code should use.
  double gvt = 0;             ///< The latest GVT. While `gvt::async_reduction` finds the next, it is a guess at that.
  double next_time = 0;       ///< The time of its least unprocessed event, or infinity if it has none.
  double lookahead = 0;       ///< The least lookahead between any two workers. It may be 0.
  /// The quanta that it has run. A *quantum* is the events that a worker runs between two looks at the network.
  std::uint64_t quanta = 0;
};

/// A trigger, whose `due` says when a busy worker asks for a GVT round. One that is idle or short of memory asks in any
/// case. Each worker has its own copy.
///
/// Under a blocking GVT algorithm the worker halts there. Two optional members let it halt within a quantum:
///
///     std::uint64_t events_left(const work&)    how many more events it may run
///     double span(const work&)                  how far past GVT it may run
template <class Policy>
concept policy = policy_of_kind<Policy, kind> && requires(Policy& trigger, const work& done) {
  { trigger.due(done) } -> std::same_as<bool>;
};

}  // namespace pdes::trigger
