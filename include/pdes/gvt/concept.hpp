#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <pdes/core/policy.hpp>
#include <pdes/core/time.hpp>
#include <pdes/core/topology.hpp>

namespace pdes::detail {

/// True for the library's own GVT algorithms, and for none that derives from them. Their copies share nothing, so a
/// run may make more for a new layout. They change what they permit only in `poll`, so a worker may leave out some.
template <class Algorithm>
inline constexpr bool is_library_algorithm = false;

/// What the kernel sends along with every GVT round. An algorithm only carries it.
struct round_totals {
  moment stop = moment::last();  // The least end that a stop or a failure asks for.
  std::uint64_t committed = 0, executed = 0, undone = 0;
  std::uint64_t base_bytes = 0, resident_bytes = 0;  // Of the process that has most.
  std::uint64_t speculative_bytes = 0;
  double seconds = 0;
  float first_snapshot_seconds = 0;  // Spent on first snapshots.
  bool failed = false, interrupted = false, wants_cut = false;

  void merge(const round_totals& other) {
    stop = std::min(stop, other.stop);
    committed += other.committed;
    executed += other.executed;
    undone += other.undone;
    base_bytes = std::max(base_bytes, other.base_bytes);
    resident_bytes = std::max(resident_bytes, other.resident_bytes);
    speculative_bytes += other.speculative_bytes;
    seconds = std::max(seconds, other.seconds);
    first_snapshot_seconds += other.first_snapshot_seconds;
    wants_cut = wants_cut || other.wants_cut;
    failed = failed || other.failed;
    interrupted = interrupted || other.interrupted;
  }
};

}  // namespace pdes::detail

namespace pdes::gvt {

struct kind {};

/// What a GVT round reduces over all workers. Both bounds are strict.
struct bounds {
  std::int64_t in_transit = 0;     // Packets sent less packets received.
  moment commit = moment::last();  // No event before it will run or roll back.
  moment safe = moment::last();    // No event or anti-event before it will arrive.
  detail::round_totals news;

  void merge(const bounds& other) {
    in_transit += other.in_transit;
    commit = std::min(commit, other.commit);
    safe = std::min(safe, other.safe);
    news.merge(other.news);
  }
};

/// A message between two workers' algorithms. Those of one pair arrive in order.
struct signal {
  std::uint64_t sequence = 0;
  std::uint32_t link = 0;  // The number by which the receiver knows the sender.
  bool has_value = false;
  bounds value;
};

/// What an algorithm lets its worker do. A worker always receives.
enum class activity : std::uint8_t {
  running,
  draining,  ///< It runs no event, but sends the anti-events that arrivals cause.
  frozen,    ///< It runs no event and sends nothing.
};

/// What an algorithm can ask of its worker. Unless it is frozen, the worker has sent all it had when `poll` is called.
template <class Port>
concept port = requires(Port& port, const bounds& value, const signal& message, moment when) {
  { port.worker() } -> std::same_as<std::size_t>;
  { port.workers() } -> std::same_as<std::size_t>;
  { port.topology() } -> std::same_as<const topology&>;
  { port.snapshot() } -> std::same_as<bounds>;   // From this worker's unprocessed events.
  { port.reach(when) } -> std::same_as<moment>;  // The safe bound that an unprocessed event at `when` gives.
  { port.is_prompt() } -> std::same_as<bool>;    // As `transport::endpoint` says.
  port.begin_round();                            // Restarts the trigger.
  port.count_trial();
  port.reduce(value);  // Joins the next reduction over all workers. One may be open at a time.
  { port.reduced() } -> std::same_as<std::optional<bounds>>;
  port.send(std::size_t{}, message);
  { port.receive() } -> std::same_as<std::optional<signal>>;
};

/// A port with numbered slots, each of which one other worker may overwrite. Puts to different slots keep no order.
template <class Port>
concept one_sided_port =
    port<Port> && requires(Port& port, std::size_t worker, std::size_t slot, const signal& message) {
      port.expose(slot, worker);  // Only in `prepare`.
      port.put(worker, slot, message);
      { port.take(slot) } -> std::same_as<std::optional<signal>>;  // The latest signal there, once.
    };

/// A GVT algorithm, as one worker's state machine. It never waits.
///
/// `template <port Port> std::optional<bounds> poll(Port& port, bool wanted)` is called at each step, with whether the
/// worker wants a round. It returns each round's result once, the same on every worker: the merge of one `snapshot`
/// from each, taken after that worker had the result before, and lowered for what was in transit. By then, each
/// packet that was sent before its sender's part in the round has arrived, or on a prompt network waits to be received.
///
/// It may have `template <port Port> void prepare(Port& port)`, which is called once, before any worker runs.
template <class Policy>
concept policy = policy_of_kind<Policy, kind> && requires(Policy& algorithm, moment least, std::uint32_t tag) {
  { Policy::blocking } -> std::convertible_to<bool>;  // Whether the trigger halts a worker.
  { algorithm.permits() } -> std::same_as<activity>;
  { algorithm.sent(least) } -> std::same_as<std::uint32_t>;  // A packet leaves, and will carry the tag returned.
  algorithm.received(least, tag);
};

}  // namespace pdes::gvt
