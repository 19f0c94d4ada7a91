#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <optional>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/time.hpp>
#include <vector>

namespace pdes::detail {

/// Decides when a bucket queue changes the width of its buckets.
///
/// Narrow buckets waste work on opening them, wide ones on events that come late or do not fit the cache. Both wastes
/// are counted in moves of an event. The queue is rebuilt only after they have cost as much as a rebuild does, so a
/// bad decision costs a constant factor.
class bucket_tuner {
 public:
  /// The best number of events in a bucket.
  static std::size_t target(std::size_t pending) { return std::clamp<std::size_t>(pending / 16, 64, 4096); }

  /// An epoch spans so many mean delays that few events fall beyond it.
  static std::size_t epoch_buckets(std::size_t pending) {
    return std::bit_ceil(
        std::clamp<std::size_t>(std::min(pending, 32 * (pending / target(pending) + 8)), 64, 1U << 15U));
  }

  /// The exponent of the width that fits the earliest quarter of a sample of the pending times, unless all tie.
  PDES_COLD static std::optional<int> fit(std::vector<double> sample, std::size_t pending) {
    if (sample.empty()) return std::nullopt;
    const auto quarter = sample.begin() + static_cast<std::ptrdiff_t>(sample.size() / 4);
    std::nth_element(sample.begin(), quarter, sample.end());
    const double first = *std::min_element(sample.begin(), quarter + 1);
    double bound = *quarter;
    auto before = quarter - sample.begin();
    if (bound == first) {
      before = std::count(sample.begin(), sample.end(), first);
      if (before == std::ssize(sample)) return std::nullopt;
      bound = never<double>;
      for (const double each : sample) bound = each > first ? std::min(bound, each) : bound;
    }
    const double share = static_cast<double>(before) / static_cast<double>(sample.size());
    const double buckets = share * static_cast<double>(pending) / static_cast<double>(target(pending));
    return exponent_of((bound - first) / buckets * 1.4);
  }

  /// `span` is the range of the bucket's times.
  void opened(std::size_t events, std::size_t pending, double span) {
    ++buckets_;
    events_ += events;
    if (events > 4 * target(pending) && span > 0) {
      too_wide_ += 2 * events;
      widest_ = std::max(widest_, span);
    }
  }

  /// `gap` is how far after the front an event fell into the open bucket, and 0 if it fell before that bucket.
  void came_late(std::size_t moves, double gap) {
    ++events_;
    too_wide_ += moves;
    widest_ = std::max(widest_, gap);
  }

  [[nodiscard]] bool is_due(std::size_t pending) const { return too_wide_ + too_narrow() >= 8 * pending + 1024; }

  /// Once it is due: the exponent to rebuild with, if any.
  std::optional<int> review(int exponent, std::size_t pending) {
    const std::optional<int> verdict = judge(exponent, pending);
    buckets_ = events_ = too_wide_ = 0;
    widest_ = 0;
    return verdict;
  }

 private:
  static int exponent_of(double width) { return std::clamp(std::ilogb(width), -2000, 2000); }

  [[nodiscard]] std::size_t too_narrow() const { return 40 * buckets_; }

  PDES_COLD std::optional<int> judge(int exponent, std::size_t pending) {
    if (too_wide_ > 4 * too_narrow() && too_wide_ > events_) {
      if (just_widened_) patience_ = std::min(2 * patience_, 256);
      just_widened_ = false;
      return widest_ > 0 ? std::min(exponent, exponent_of(widest_)) - 1 : exponent;
    }
    const std::size_t shortfall = target(pending) * buckets_ / std::max<std::size_t>(events_, 1);
    just_widened_ = too_narrow() > 4 * too_wide_ && shortfall >= 2 && ++waited_ >= patience_;
    if (!just_widened_) return std::nullopt;
    waited_ = 0;
    return exponent + (patience_ > 1 ? 1 : exponent_of(static_cast<double>(shortfall)));
  }

  std::size_t buckets_ = 0, events_ = 0, too_wide_ = 0;
  double widest_ = 0;
  int patience_ = 1, waited_ = 0;  // A widening that had to be taken back makes the next one wait longer.
  bool just_widened_ = false;
};

}  // namespace pdes::detail
