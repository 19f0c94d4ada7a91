#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace pdes::detail {

/// Chooses how many events of an LP lie between two of its snapshots, from measured costs (after Rönngren and Ayani
/// 1994).
///
/// Let a copy take C, a replayed event R, and let a share p of the events be followed by a rollback. With an interval
/// of n an event then costs C/n + p(C + Rn/2), which is least for n = sqrt(2C / pR).
///
/// Nothing tells how much an LP or an event owns on the heap. So sizes are estimated from times, by the speed at which
/// memory can be filled.
class interval_tuner {
 public:
  struct sizes {
    std::size_t lp_bytes, event_bytes;
    bool lp_owns_heap, events_own_heap;
  };

  explicit interval_tuner(const sizes& types) : types_(types) {}

  /// 1 means a plain copy before each event, and no snapshot.
  [[nodiscard]] std::size_t interval() const { return interval_; }

  /// Whether one more LP may keep a snapshot. `lps` is the worker's share of the type.
  [[nodiscard]] bool has_room(std::size_t snapshots, std::size_t lps) const {
    return 3 * snapshots < lps || static_cast<double>(snapshots) * state_bytes() < snapshot_allowance;
  }

  void note_copy(double seconds) { follow(copy_seconds_, seconds); }
  void note_rollback() { ++rollbacks_; }

  void note_replay(std::size_t events, double seconds) {
    follow(replay_seconds_, seconds / static_cast<double>(events));
  }

  /// So many events have run since the last review, in so many seconds of the worker's, and there are so many
  /// snapshots.
  [[gnu::noinline]] void review(std::size_t events, double seconds, std::size_t snapshots) {
    if (events > 0) follow(event_seconds_, seconds / static_cast<double>(events));
    events_ += static_cast<double>(events);
    if (events_ > 1e5 || rollbacks_ > 64) {
      events_ /= 2;
      rollbacks_ /= 2;
    }
    const double chance = (rollbacks_ + 0.1) / (events_ + 1000);
    const double replay = replay_seconds_ > 0 ? replay_seconds_ : std::max(event_seconds_ / 4, 20e-9);
    const double best = std::max(1.0, std::min(std::sqrt(2 * copy_seconds_ / (chance * replay)), longest(snapshots)));
    const double cost = copy_seconds_ / best + chance * (copy_seconds_ + replay * best / 2) + logging_seconds;
    interval_ = cost < copy_seconds_ ? static_cast<std::size_t>(best) : 1;
  }

 private:
  static constexpr double logging_seconds = 100e-9;  // For an event, if its LP's log is not in the cache.
  static constexpr double copied_bytes_per_second = 1.5e9, written_bytes_per_second = 4e9;
  static constexpr double snapshot_allowance = 16 << 20, log_allowance = 4 << 20;  // In bytes, for a type and worker.

  /// One timing may hold a while in which the thread did not run, so a rise counts only so far.
  static void follow(double& mean, double sample) {
    mean += mean > 0 ? (std::min(sample, 3 * mean) - mean) / 8 : sample;
  }

  [[nodiscard]] double state_bytes() const {
    return std::max(static_cast<double>(types_.lp_bytes) + 1024,
                    types_.lp_owns_heap ? copy_seconds_ * copied_bytes_per_second : 0);
  }

  /// The most events that a log may hold.
  [[nodiscard]] double longest(std::size_t snapshots) const {
    const double event_bytes = static_cast<double>(types_.event_bytes) +
                               (types_.events_own_heap ? event_seconds_ * written_bytes_per_second : 0);
    const double bytes = std::max(state_bytes() / 4, log_allowance / static_cast<double>(snapshots + 16));
    return std::min(bytes / event_bytes, 4096.0);
  }

  sizes types_;
  std::size_t interval_ = 1;
  double copy_seconds_ = 0, replay_seconds_ = 0, event_seconds_ = 0;
  double events_ = 0, rollbacks_ = 0;  // Of late.
};

}  // namespace pdes::detail
