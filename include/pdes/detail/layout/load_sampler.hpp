#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/allocation.hpp>
#include <pdes/core/detail/buffer.hpp>
#include <pdes/core/event.hpp>
#include <span>

namespace pdes::detail {

/// Tells where one worker's time goes, at next to no cost: every so often one event is run and timed by itself, and
/// stands for all since the last. The worker's thread writes it. Others may read `totals` at any time, and the samples
/// at a cut.
class alignas(2 * cache_line) load_sampler {
 public:
  struct sample {
    double clock;
    float seconds;
    lp_id lp;
  };

  struct running_totals {
    std::atomic<double> busy_seconds = 0, saving_seconds = 0;
    std::atomic<std::size_t> queued = 0;
  };

  [[nodiscard]] bool is_due(double clock) const { return clock >= clock_ + seconds_between; }

  /// `executed` and `busy_seconds` are the worker's totals. A timing that holds a stall counts only so far.
  void add(lp_id lp, double clock, double seconds, std::uint64_t executed, double busy_seconds) {
    const double weight =
        std::min(seconds * static_cast<double>(executed - executed_), 16 * (busy_seconds - busy_seconds_));
    (ring_.size() < capacity ? ring_.extend() : ring_[added_ % capacity]) = {clock, static_cast<float>(weight), lp};
    ++added_;
    clock_ = clock;
    executed_ = executed;
    busy_seconds_ = busy_seconds;
  }

  /// In no order.
  [[nodiscard]] std::span<const sample> samples() const { return {ring_.begin(), ring_.end()}; }

  /// None from this time on has been overwritten.
  [[nodiscard]] double complete_since() const { return added_ > capacity ? ring_[added_ % capacity].clock : 0; }

  running_totals& totals() { return totals_; }

 private:
  static constexpr double seconds_between = 100e-6;
  static constexpr std::size_t capacity = 2048;

  buffer<sample> ring_;
  std::uint64_t added_ = 0, executed_ = 0;
  double clock_ = 0, busy_seconds_ = 0;
  alignas(2 * cache_line) running_totals totals_;
};

}  // namespace pdes::detail
