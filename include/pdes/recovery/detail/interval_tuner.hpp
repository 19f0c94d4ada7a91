#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>

namespace pdes::detail {

/// Chooses how many events of an LP lie between two of its snapshots, from measured costs (after Rönngren and Ayani
/// 1994), and keeps snapshots and their log to a share of the memory. It reads no clock.
///
/// Let a copy take C, a replayed event R, and let a share p of the events be followed by a rollback. With an interval
/// of n an event then costs C/n + p(C + Rn/2), which is least for n = sqrt(2C / pR).
class interval_tuner {
 public:
  static constexpr std::size_t events_in_review = 256;

  explicit interval_tuner(std::size_t event_bytes) : event_bytes_(static_cast<double>(event_bytes)) {}

  /// 1 means a plain copy before each event, and no snapshot.
  [[nodiscard]] std::size_t interval() const { return interval_; }

  /// How many events the log may hold for snapshots that take more steps. With those on their way out, they fill a
  /// power of two.
  [[nodiscard]] std::size_t log_length() const { return log_length_; }

  /// An LP that has a snapshot may renew it for a little longer than another may get one.
  [[nodiscard]] bool has_room(bool renews) const { return grown_bytes_ <= allowed_bytes_ * (renews ? 1.1 : 1); }

  void note_copy(double seconds) { follow(copy_seconds_, seconds); }
  void note_rollback() { ++rollbacks_; }

  void note_replay(std::size_t events, double seconds) {
    follow(replay_seconds_, seconds / static_cast<double>(events));
  }

  /// Snapshots have taken so much fresh memory. Those of all workers may be a fifth of the process, and a fixed amount.
  void note_growth(double bytes, double process_bytes, std::size_t workers) {
    grown_bytes_ += bytes;
    allowed_bytes_ = (process_bytes / 5 + fixed_snapshot_bytes) / static_cast<double>(workers);
  }

  /// So many events have been saved since the last review, in so many seconds, and so many LPs share the log.
  [[gnu::noinline]] void review(std::size_t events, double seconds, std::size_t lps) {
    if (events > 0) follow(event_seconds_, seconds / static_cast<double>(events));
    recent_events_ += static_cast<double>(events);
    if (recent_events_ > 1e5 || rollbacks_ > 64) {
      recent_events_ /= 2;
      rollbacks_ /= 2;
    }
    log_length_ =
        std::bit_floor(static_cast<std::size_t>(std::max(least_log_bytes, grown_bytes_ / 4) / event_bytes_) + 1) / 4 *
        3;

    const double chance = (rollbacks_ + 0.02) / (recent_events_ + 200);
    const double replay = replay_seconds_ > 0 ? replay_seconds_ : std::max(event_seconds_ / 4, 20e-9);
    const double longest = static_cast<double>(log_length_) / static_cast<double>(std::max<std::size_t>(lps, 8));
    const double best = std::max(1.0, std::min(std::sqrt(2 * copy_seconds_ / (chance * replay)), longest));
    const double cost = copy_seconds_ / best + chance * (copy_seconds_ + replay * best / 2) + least_gain_seconds;
    interval_ = cost < 0.75 * copy_seconds_ ? static_cast<std::size_t>(best) : 1;
  }

 private:
  static constexpr double least_gain_seconds = 60e-9;  // For an event: what it costs to log it, and a price for memory.
  static constexpr double fixed_snapshot_bytes = 10 << 20, least_log_bytes = 4 << 20;

  /// One timing may hold a while in which the thread did not run, so a rise counts only so far.
  static void follow(double& mean, double sample) {
    mean += mean > 0 ? (std::min(sample, 3 * mean) - mean) / 8 : sample;
  }

  double event_bytes_;
  std::size_t interval_ = 1, log_length_ = 0;
  double copy_seconds_ = 0, replay_seconds_ = 0, event_seconds_ = 0;
  double recent_events_ = 0, rollbacks_ = 0;
  double grown_bytes_ = 0, allowed_bytes_ = 0;
};

}  // namespace pdes::detail
