#pragma once

#include <cstdint>
#include <pdes/core/event.hpp>

namespace pdes {

/// One rollback of one LP, in the measures of Rao, section 5. A *cycle* is an LP's events of one virtual time.
struct rollback {
  friend bool operator==(const rollback&, const rollback&) = default;

  double time = 0;  ///< Of the straggler or anti-event.
  lp_id lp = 0, sender = 0;
  std::uint32_t cycles = 0;        ///< That the LP has run since its last rollback, those now undone included.
  std::uint32_t length = 0;        ///< The undone cycles that are later than `time`. It can be 0.
  std::uint32_t period = 0;        ///< How many times LPs had migrated.
  std::uint32_t is_secondary = 0;  ///< 1 if an anti-event caused it.
};

}  // namespace pdes
