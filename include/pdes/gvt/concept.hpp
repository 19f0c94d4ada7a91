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

/// What a GVT round reduces over all workers. Both bounds are strict. A default value changes nothing in a merge.
struct bounds {
  std::int64_t in_transit = 0;     ///< Packets sent less packets received, as the algorithm counts them.
  moment commit = moment::last();  ///< GVT itself: no event before it will run or roll back.
  moment safe = moment::last();    ///< No event or anti-event before it will arrive.
  /// The kernel's own totals, which an algorithm only carries. A protocol may read `news.stop`: the least moment at
  /// which a stop or a failure asks the run to end, or else `moment::last()`.
  detail::round_totals news;

  /// Adds the other's count to this one, keeps the earlier of each bound, and merges the `news`.
  void merge(const bounds& other) {
    in_transit += other.in_transit;
    commit = std::min(commit, other.commit);
    safe = std::min(safe, other.safe);
    news.merge(other.news);
  }
};

/// A message between two workers' GVT algorithms, which give its members their meaning. Those from one worker to
/// another arrive in order.
struct signal {
  std::uint64_t sequence = 0;  ///< The number of the reduction that it belongs to.
  std::uint32_t link = 0;      ///< The number by which the receiver knows the sender.
  bool has_value = false;      ///< False if it only asks the receiver to join, and `value` means nothing.
  bounds value;                ///< What the sender has merged so far.
};

/// What a GVT algorithm lets its worker do. A worker receives in any case.
enum class activity : std::uint8_t {
  running,   ///< It runs events and sends.
  draining,  ///< It runs no event, but sends the anti-events that arrivals cause.
  frozen,    ///< It runs no event and sends nothing.
};

/// What a GVT algorithm can ask of its worker. Unless it is frozen, the worker has sent all that it had when `poll` is
/// called.
///
///     worker(), workers()   this worker's number, and how many take part
///     topology()            where the workers are
///     snapshot()            the bounds from this worker's unprocessed events
///     reach(when)           the safe bound that an unprocessed event at that moment gives
///     is_prompt()           whether the network is prompt, as transport::endpoint defines it
///     begin_round()         restarts the trigger
///     count_trial()         counts a trial for the result's gvt_trials
///     reduce(value)         joins the next reduction over all workers; one may be open at a time
///     reduced()             the result of that reduction, or nothing while it is open
///     send(worker, signal)  sends to another worker's algorithm
///     receive()             the next signal that has come, or nothing
template <class Port>
concept port = requires(Port& port, const bounds& value, const signal& message, moment when) {
  { port.worker() } -> std::same_as<std::size_t>;
  { port.workers() } -> std::same_as<std::size_t>;
  { port.topology() } -> std::same_as<const topology&>;
  { port.snapshot() } -> std::same_as<bounds>;
  { port.reach(when) } -> std::same_as<moment>;
  { port.is_prompt() } -> std::same_as<bool>;
  port.begin_round();
  port.count_trial();
  port.reduce(value);
  { port.reduced() } -> std::same_as<std::optional<bounds>>;
  port.send(std::size_t{}, message);
  { port.receive() } -> std::same_as<std::optional<signal>>;
};

/// A port with numbered slots, each of which one other worker may overwrite. Puts to different slots keep no order.
///
///     expose(slot, worker)        lets that worker write this slot; only in prepare
///     put(worker, slot, signal)   overwrites a slot of that worker's
///     take(slot)                  the latest signal in a slot of this worker's, once; otherwise nothing
template <class Port>
concept one_sided_port =
    port<Port> && requires(Port& port, std::size_t worker, std::size_t slot, const signal& message) {
      port.expose(slot, worker);
      port.put(worker, slot, message);
      { port.take(slot) } -> std::same_as<std::optional<signal>>;
    };

/// A GVT algorithm, as one worker's state machine. It never waits.
///
/// `template <port Port> std::optional<bounds> poll(Port& port, bool wanted)` is called at each step, with whether the
/// worker wants a round. It returns each round's result once, the same on every worker: the merge of one `snapshot`
/// from each, taken after that worker had the result before, and lowered for what was in transit. By then, each
/// packet that was sent before its sender's part in the round has arrived, or on a prompt network waits to be received.
///
/// It may have `template <port Port> void prepare(Port& port)`, which is called once, before any worker runs.
///
/// Its other members are:
///
///     blocking               whether the trigger halts a worker
///     permits()              what the worker may do at present
///     sent(least)            a packet leaves with no event before that moment, and will carry the tag returned
///     received(least, tag)   such a packet has arrived
template <class Policy>
concept policy = policy_of_kind<Policy, kind> && requires(Policy& algorithm, moment least, std::uint32_t tag) {
  { Policy::blocking } -> std::convertible_to<bool>;
  { algorithm.permits() } -> std::same_as<activity>;
  { algorithm.sent(least) } -> std::same_as<std::uint32_t>;
  algorithm.received(least, tag);
};

}  // namespace pdes::gvt
