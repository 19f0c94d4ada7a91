#pragma once

#include <concepts>
#include <cstdint>
#include <pdes/core/policy.hpp>

namespace pdes::trigger {

struct kind {};

/// What one worker has done since its last GVT round began.
struct work {
  std::uint64_t events = 0;
  std::uint64_t batches = 0;  // The earlier spelling of `quanta`.
  double gvt = 0;             // While `gvt::async_reduction` finds the next, it is a guess at that.
  double next_time = 0;       // Of its least unprocessed event.
  double lookahead = 0;
  std::uint64_t quanta = 0;  // A quantum is the events that a worker runs between two looks at the network.
};

/// Says when a busy worker asks for a GVT round. One that is idle or short of memory asks in any case.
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
