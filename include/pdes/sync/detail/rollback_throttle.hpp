#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

namespace pdes::detail {

/// Stops a worker's speculation while nearly all of it is being undone.
///
/// Rollbacks can feed on each other: wrong events run ahead of their anti-events, and breed faster than the network
/// carries them. A round that does not halt the workers then takes ever longer, and no window can mend that, since
/// windows change between rounds. They can also stay just ahead for ever, with GVT following and nothing committing. So
/// only a round that commits something renews the allowance. The throttle closes only at an efficiency below about 2%.
class rollback_throttle {
 public:
  [[nodiscard]] bool is_closed(std::uint64_t undone) const { return undone > limit_; }

  /// `undone` is this worker's total so far, and `committed` that of all workers.
  void renew(std::uint64_t undone, std::uint64_t committed, std::size_t workers) {
    const std::uint64_t fresh = committed - std::exchange(committed_, committed);
    if (fresh > 0) limit_ = undone + ratio + ratio * fresh / workers;
  }

 private:
  static constexpr std::uint64_t ratio = 64;

  std::uint64_t limit_ = ratio, committed_ = 0;
};

}  // namespace pdes::detail
