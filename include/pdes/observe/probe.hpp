#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/bases.hpp>
#include <pdes/core/event.hpp>
#include <pdes/core/time.hpp>
#include <pdes/core/topology.hpp>
#include <typeinfo>

namespace pdes::observe {

/// One event, as a probe is shown it.
struct observed_event {
  /// The event itself if its type is exactly `Event`, and else null. It is valid during the call of the probe.
  template <class Event>
  [[nodiscard]] const Event* get_if() const {
    return *type == typeid(Event) ? static_cast<const Event*>(contents) : nullptr;
  }

  double time;     ///< The virtual time at which it runs.
  moment when;     ///< That time exactly, with its depth among events of one time.
  lp_id sender;    ///< The LP that sent or scheduled it.
  lp_id receiver;  ///< The LP that handles it.
  /// How many events its sender had sent before it. With `sender`, it names a committed event.
  std::uint64_t serial;
  const std::type_info* type;  ///< The event's type. It is never null.
  const void* contents;        ///< The event itself, which is valid during the call of the probe.
};

/// The worker that a probe is made for.
struct probe_site {
  std::size_t worker;       ///< The worker's number, counted through all ranks.
  const topology& workers;  ///< All workers of the run, and where they are.
};

}  // namespace pdes::observe

namespace pdes::detail {

template <class Probe>
concept sees_executions = requires(Probe& probe, const observe::observed_event& event) { probe.on_execute(event); };
template <class Probe>
concept sees_sends = requires(Probe& probe, const observe::observed_event& event) { probe.on_send(event); };
template <class Probe>
concept sees_undos = requires(Probe& probe, const observe::observed_event& event) { probe.on_undo(event); };
template <class Probe>
concept sees_commits = requires(Probe& probe, const observe::observed_event& event) { probe.on_commit(event); };

struct probe_hook_names {
  int on_execute, on_send, on_undo, on_commit;
};

/// It has no member with a hook's name that could not be called as that hook.
template <class Probe, class Both = beside<Probe, probe_hook_names>>
concept has_sound_probe_hooks =
    (sees_executions<Probe> || requires { &Both::on_execute; }) &&
    (sees_sends<Probe> || requires { &Both::on_send; }) && (sees_undos<Probe> || requires { &Both::on_undo; }) &&
    (sees_commits<Probe> || requires { &Both::on_commit; });

}  // namespace pdes::detail

namespace pdes::observe {

/// A *probe*, which sees one worker's events on the thread that runs them. It is compiled into the event loop, and has
/// at least one of these members, which take a `const observed_event&`:
///
///     on_execute   the event is about to run, perhaps speculatively and not for the first time
///     on_send      a handler has sent it, which a rollback may take back
///     on_undo      a rollback has undone it
///     on_commit    it has run for good; this comes once for each event, in order for each receiver
template <class Probe>
concept event_probe = std::move_constructible<Probe> && detail::has_sound_probe_hooks<Probe> &&
                      (detail::sees_executions<Probe> || detail::sees_sends<Probe> || detail::sees_undos<Probe> ||
                       detail::sees_commits<Probe>);

}  // namespace pdes::observe
