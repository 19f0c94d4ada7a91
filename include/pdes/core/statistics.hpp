#pragma once

#include <array>
#include <cstdint>
#include <utility>

namespace pdes {

/// The counts of a run, which add up over workers and ranks. Only `committed` is the same on every layout.
struct statistics {
  std::uint64_t committed = 0;
  std::uint64_t executed = 0;  ///< Rolled-back events included.
  std::uint64_t checked = 0;   ///< Events that the checked recovery tested.

  std::uint64_t primary_rollbacks = 0;      ///< Caused by a straggler.
  std::uint64_t secondary_rollbacks = 0;    ///< Caused by an anti-event.
  std::uint64_t zero_length_rollbacks = 0;  ///< Those of either kind that undid only a batch of their own time.
  std::uint64_t regional_rollbacks = 0;     ///< Those set off by a packet from another worker of the rank.
  std::uint64_t remote_rollbacks = 0;       ///< Those set off by a packet from another rank.
  std::uint64_t anti_events = 0;

  // Sends, those later taken back included, and events that follow a migrating LP.
  std::uint64_t local_events = 0;     ///< To an LP of the same worker.
  std::uint64_t regional_events = 0;  ///< To another worker of the rank.
  std::uint64_t remote_events = 0;    ///< To another rank.

  std::uint64_t messages = 0;  ///< Between ranks.
  std::uint64_t probes = 0;    ///< Looks for such messages.
  std::uint64_t successful_probes = 0;

  std::uint64_t migrations = 0;
  std::uint64_t migrated_bytes = 0;  ///< Of the LPs as they travelled, and the fixed part of their pending events.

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
