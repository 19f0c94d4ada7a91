#pragma once

#include <algorithm>
#include <pdes/detail/layout/layout.hpp>

namespace pdes::detail {

/// Sums over periods.
struct period_totals {
  [[nodiscard]] double cost() const { return seconds / std::max(events, 1.0); }

  /// The earlier ones count only by `weight`.
  void add(const run_period& more, double weight) {
    const double steady = more.seconds - more.first_snapshot_seconds;
    *this = {weight * seconds + steady, weight * events + more.events, weight * useful + more.useful_seconds,
             weight * uneven + steady * more.imbalance};
  }

  double seconds = 0, events = 0, useful = 0, uneven = 0;
};

/// Follows the cost of one layout through noise, bursts and the phases of a model.
class pace_tracker {
 public:
  [[nodiscard]] const period_totals& recent() const { return recent_; }

  /// Since `restart`, or the beginning of the phase.
  [[nodiscard]] const period_totals& whole() const { return whole_; }

  /// Of late. Work that cannot be broken off makes long periods, and a shorter trial would miss it.
  [[nodiscard]] double longest_period() const { return longest_period_; }

  void restart(const period_totals& so_far) {
    recent_ = whole_ = so_far;
    odd_periods_ = 0;
  }

  /// Costs may come in bursts, so its memory grows with time. But a few periods in a row that are all far off begin a
  /// new phase.
  void add(const run_period& last, double usual_seconds) {
    if (odd_periods_ == 0) before_odd_ = recent_.cost();
    const double cost = last.seconds / std::max(last.events, 1.0);
    odd_.add(last, odd_periods_ > 0 ? 1 : 0);
    odd_periods_ = cost > 2.5 * before_odd_ || 2.5 * cost < before_odd_ ? odd_periods_ + 1 : 0;
    const double memory = std::clamp(whole_.seconds / 2, 2 * usual_seconds, 40 * usual_seconds);
    recent_.add(last, memory / (memory + last.seconds));
    whole_.add(last, 1);
    longest_period_ = std::max(last.seconds, 0.95 * longest_period_);
    if (odd_periods_ == 4) restart(odd_);
  }

 private:
  period_totals recent_, whole_;
  period_totals odd_;  // The periods in a row that have been far from the cost before them.
  int odd_periods_ = 0;
  double before_odd_ = 0, longest_period_ = 0;
};

}  // namespace pdes::detail
