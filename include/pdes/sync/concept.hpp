#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/bases.hpp>
#include <pdes/core/policy.hpp>
#include <pdes/core/time.hpp>
#include <pdes/core/topology.hpp>
#include <pdes/gvt/concept.hpp>
#include <string_view>
#include <vector>

namespace pdes::sync {

struct kind {};

/// What a protocol can ask of its worker.
///
/// On a graph, `lookahead`, `reach`, `senders` and `receivers` follow from the links between workers, and may change
/// with each `on_resume`. Otherwise all workers are neighbours, with the model's lookahead between them.
class worker_port : public detail::polymorphic_base {
 public:
  /// This worker's number, from 0 and counted through all ranks.
  [[nodiscard]] virtual std::size_t worker() const = 0;

  /// The workers that take part, with their ranks and nodes.
  [[nodiscard]] virtual const pdes::topology& topology() const = 0;

  /// How many workers take part, on all ranks.
  [[nodiscard]] std::size_t workers() const { return topology().workers(); }

  /// The least lookahead between any two workers, in virtual time. It may be 0.
  [[nodiscard]] virtual double lookahead() const = 0;

  /// The least moment at which an event that runs at `from`, on any worker, can affect another worker.
  [[nodiscard]] virtual moment reach(moment from) const = 0;

  /// The least moment at which an event that runs at `from` on this worker can affect `to`, one of its `receivers`.
  [[nodiscard]] virtual moment reach(moment from, std::size_t to) const = 0;

  /// The workers that may send events to this one, in rising order.
  [[nodiscard]] virtual std::vector<std::size_t> senders() const = 0;

  /// The workers that this one may send events to, in rising order.
  [[nodiscard]] virtual std::vector<std::size_t> receivers() const = 0;

  /// The moment at which the run ends if an event at `from` calls `stop`.
  [[nodiscard]] virtual moment stop_reach(moment from) const = 0;

  /// The moment `span` of virtual time after `from`. It is later than `from` even if `span` is 0.
  [[nodiscard]] virtual moment after(moment from, double span) const = 0;

  /// The GVT of the last round: no event before it will run or roll back.
  [[nodiscard]] virtual moment gvt() const = 0;

  /// The safe bound of the last GVT round: no event before it will arrive. For a worker alone it is `moment::last()`.
  [[nodiscard]] virtual moment safe() const = 0;

  /// The moment at which the run will next pause or end, as far as is known.
  [[nodiscard]] virtual moment end() const = 0;

  /// The moment of this worker's least unprocessed event, or `moment::last()` if it has none.
  virtual moment next() = 0;

  /// How many events this worker has run so far, with those undone.
  [[nodiscard]] virtual std::uint64_t executed() const = 0;

  /// How many events this worker has rolled back so far.
  [[nodiscard]] virtual std::uint64_t undone() const = 0;

  /// Asks the window policy how far past GVT to speculate, in virtual time. Call it only in `on_round`, at most once,
  /// and on all workers alike. A call elsewhere, or a second one, throws `pdes::error`.
  virtual double window() = 0;

  /// Sends a copy of `bytes` as a *control message* to another worker's protocol. It arrives after all events that this
  /// worker has sent so far, and before the run pauses. Throws `pdes::error` in `on_message`, or if `to` is not another
  /// worker.
  virtual void send(std::size_t to, std::string_view bytes) = 0;
};

/// How far a worker may run. Both bounds are strict, and neither takes it past the next pause.
struct time_limits {
  moment safe;     ///< No event before this will arrive any more, so those before it run for good.
  moment horizon;  ///< Events from `safe` up to here run speculatively, if the policy `speculates`.
};

}  // namespace pdes::sync

namespace pdes::detail {

template <class Protocol>
concept hears_resume = requires(Protocol& protocol, sync::worker_port& port) { protocol.on_resume(port); };
template <class Protocol>
concept hears_quanta = requires(Protocol& protocol, sync::worker_port& port) {
  { protocol.after_quantum(port) } -> std::same_as<bool>;
};
template <class Protocol>
concept hears_messages = requires(Protocol& protocol, sync::worker_port& port, std::size_t from,
                                  std::string_view bytes) { protocol.on_message(port, from, bytes); };
template <class Protocol>
concept gives_lead_bound = requires(Protocol& protocol, sync::worker_port& port, const gvt::bounds& round) {
  { protocol.lead_bound(port, round) } -> std::same_as<moment>;
};
template <class Protocol>
concept hears_rounds =
    requires(Protocol& protocol, sync::worker_port& port, const gvt::bounds& round) { protocol.on_round(port, round); };

struct protocol_hook_names {
  int on_resume, after_quantum, on_message, lead_bound, on_round;
};

/// It has no member with a hook's name that could not be called as that hook.
template <class Protocol, class Both = beside<Protocol, protocol_hook_names>>
concept has_sound_protocol_hooks = (hears_resume<Protocol> || requires { &Both::on_resume; }) &&
                                   (hears_quanta<Protocol> || requires { &Both::after_quantum; }) &&
                                   (hears_messages<Protocol> || requires { &Both::on_message; }) &&
                                   (gives_lead_bound<Protocol> || requires { &Both::lead_bound; }) &&
                                   (hears_rounds<Protocol> || requires { &Both::on_round; });

/// One of the library's own policies that builds its runner or its engines itself.
template <class Policy>
concept launches_itself = requires { typename Policy::launcher::is_library_launcher; };

/// A policy in the earlier spelling, which has no protocol of its own and runs as the library's would.
template <class Policy>
concept is_described_by_flags = requires { requires Policy::parallel; };

}  // namespace pdes::detail

namespace pdes::sync {

/// One worker's part in a synchronization protocol. It says how far the worker may run, and never waits.
///
/// `limits` is called before each *quantum*: the events that a worker runs between two looks at the network. Optional
/// members, each of which takes the `worker_port&` first:
///
///     void on_resume(port)                 the run begins or goes on; LPs may have moved; no message is in transit
///     bool after_quantum(port)             also after one that ran nothing; true asks for a GVT round
///     void on_message(port, from, bytes)   a control message has come; this member may not send
///     moment lead_bound(port, bounds)      a GVT round has ended, see below
///     void on_round(port, bounds)          a GVT round has ended, and the run goes on
///
/// A pause must lie beyond all events that have run for good, and the workers agree on it by GVT alone. So whatever
/// `limits` says, no event runs for good at or past the *lead bound*. That is the round's safe bound, unless
/// `lead_bound` gives a later one, which must be the same on all workers. If the model may call `stop`, it must not
/// pass `port.stop_reach(bounds.commit)` or `bounds.news.stop`.
template <class Protocol>
concept protocol = std::move_constructible<Protocol> && detail::has_sound_protocol_hooks<Protocol> &&
                   requires(Protocol& own, worker_port& port) {
                     { own.limits(port) } -> std::same_as<time_limits>;
                   };

/// A policy whose `make_protocol` gives each worker a `protocol` of its own. It is called once for each worker, and may
/// throw a `setup_error`.
template <class Policy>
concept makes_protocols = requires(const Policy& chosen, worker_port& port) {
  { chosen.make_protocol(port) } -> protocol;
};

/// A synchronization policy, which makes each worker's `protocol`.
///
/// If it `speculates`, the event loop is compiled to roll back. Unless it `allows_irreversible`, a model with
/// irreversible LPs does not compile with it. A policy in the earlier spelling has `parallel = true` and no
/// `make_protocol`, and runs as the library's optimistic or conservative protocol does.
template <class Policy>
concept policy = policy_of_kind<Policy, kind> && requires {
  { Policy::speculates } -> std::convertible_to<bool>;
  { Policy::allows_irreversible } -> std::convertible_to<bool>;
} && (makes_protocols<Policy> || detail::launches_itself<Policy> || detail::is_described_by_flags<Policy>);

}  // namespace pdes::sync
