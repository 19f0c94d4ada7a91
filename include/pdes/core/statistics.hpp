#pragma once

#include <array>
#include <cstdint>
#include <utility>

namespace pdes {

/// The kernel's counts of a run, which add up over workers and ranks.
///
/// Only `committed` is the same on every layout. A *straggler* is an event that arrives after its LP has run a later
/// one, and an *anti-event* takes back a send that was rolled back. The statistics that a model declares are in
/// `model_statistics`.
struct statistics {
  std::uint64_t committed = 0;  ///< Events that have run and can no longer roll back.
  std::uint64_t executed = 0;   ///< Events that have run, those rolled back included.
  std::uint64_t checked = 0;    ///< Events that `recovery::checked` has tested.

  std::uint64_t primary_rollbacks = 0;      ///< Rollbacks caused by a straggler.
  std::uint64_t secondary_rollbacks = 0;    ///< Rollbacks caused by an anti-event.
  std::uint64_t zero_length_rollbacks = 0;  ///< Rollbacks of either kind that undid only a batch of their own time.
  std::uint64_t regional_rollbacks = 0;     ///< Rollbacks set off by a packet from another worker of the rank.
  std::uint64_t remote_rollbacks = 0;       ///< Rollbacks set off by a packet from another rank.
  std::uint64_t anti_events = 0;            ///< Anti-events that were sent.

  /// Sends to an LP of the same worker. Here and in the next two counts, sends that were later taken back are included,
  /// and so are timers' cancellations and events that follow a migrating LP.
  std::uint64_t local_events = 0;
  std::uint64_t regional_events = 0;  ///< Sends to another worker of the rank.
  std::uint64_t remote_events = 0;    ///< Sends to another rank.

  std::uint64_t messages = 0;           ///< Messages between ranks, with events or GVT signals.
  std::uint64_t probes = 0;             ///< Times that a rank looked for messages.
  std::uint64_t successful_probes = 0;  ///< Probes that found some.

  std::uint64_t migrations = 0;  ///< Times that a balancer moved an LP.
  /// Bytes of those LPs as they travelled, and of the fixed part of their pending events.
  std::uint64_t migrated_bytes = 0;

  /// Adds each count of `other` to the same one here.
  statistics& operator+=(const statistics& other);
};

namespace detail {

inline constexpr auto statistics_by_name = std::to_array<std::pair<const char*, std::uint64_t statistics::*>>({
    {"committed", &statistics::committed},
    {"executed", &statistics::executed},
    {"checked", &statistics::checked},
    {"primary_rollbacks", &statistics::primary_rollbacks},
    {"secondary_rollbacks", &statistics::secondary_rollbacks},
    {"zero_length_rollbacks", &statistics::zero_length_rollbacks},
    {"regional_rollbacks", &statistics::regional_rollbacks},
    {"remote_rollbacks", &statistics::remote_rollbacks},
    {"anti_events", &statistics::anti_events},
    {"local_events", &statistics::local_events},
    {"regional_events", &statistics::regional_events},
    {"remote_events", &statistics::remote_events},
    {"messages", &statistics::messages},
    {"probes", &statistics::probes},
    {"successful_probes", &statistics::successful_probes},
    {"migrations", &statistics::migrations},
    {"migrated_bytes", &statistics::migrated_bytes},
});
static_assert(sizeof(statistics) == statistics_by_name.size() * sizeof(std::uint64_t));

}  // namespace detail

inline statistics& statistics::operator+=(const statistics& other) {
  for (const auto& each : detail::statistics_by_name) this->*each.second += other.*each.second;
  return *this;
}

}  // namespace pdes
