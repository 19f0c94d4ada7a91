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

namespace detail {

/// Counts the cycles of one LP.
class cycle_count {
 public:
  [[gnu::always_inline]] void note(std::uint64_t stamp) {
    cycles_ += stamp != last_ ? 1 : 0;
    last_ = stamp;
  }

  /// What runs next is a new cycle, even at the same time.
  std::uint32_t restart() {
    const std::uint64_t cycles = cycles_;
    *this = {};
    return cycles < UINT32_MAX ? static_cast<std::uint32_t>(cycles) : UINT32_MAX;
  }

 private:
  std::uint64_t last_ = UINT64_MAX, cycles_ = 0;
};

}  // namespace detail
}  // namespace pdes
