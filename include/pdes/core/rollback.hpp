#pragma once

#include <cstdint>
#include <pdes/core/event.hpp>

namespace pdes {

/// One rollback of one LP, in the measures of Rao, section 5. A *cycle* is an LP's events of one virtual time.
struct rollback {
  /// True if all members are equal.
  friend bool operator==(const rollback&, const rollback&) = default;

  double time = 0;           ///< The virtual time of the straggler or anti-event that caused it.
  lp_id lp = 0;              ///< The LP that rolled back.
  lp_id sender = 0;          ///< The LP that sent the straggler or anti-event.
  std::uint32_t cycles = 0;  ///< The cycles that the LP has run since its last rollback, those now undone included.
  std::uint32_t length = 0;  ///< The undone cycles that are later than `time`. It can be 0.
  std::uint32_t period = 0;  ///< How many times LPs had migrated before it.
  std::uint32_t is_secondary = 0;  ///< 1 if an anti-event caused it, and 0 if a straggler did.
};

}  // namespace pdes
