#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/topology.hpp>
#include <pdes/detail/engine/engine.hpp>
#include <pdes/detail/run/memory_budget.hpp>
#include <utility>

namespace pdes::detail {

/// The memory of all workers, as of a GVT round.
struct memory_totals {
  std::size_t base = 0, resident = 0;  // Of the process that has most.
  std::size_t speculative = 0;
};

/// Holds one worker to its part of the memory budget, in three stages.
///
/// 1. Its uncommitted work has a *limit*, and at that it stops speculating. The limit is a share of what is free, but
///    never nothing, since a model with no lookahead would then need a GVT round for each event.
/// 2. Safe events leave output and `commit` calls behind too. At twice the limit it *waits* for GVT to catch up.
/// 3. If some process is *over* its budget, all workers wait, take back their speculation and give up spare room.
///    If it is still over after a few rounds, the run fails.
class memory_guard {
 public:
  /// With no budget, only `is_set` may be called.
  memory_guard(memory_budget* budget, const topology& layout)
      : budget_(budget), workers_(layout.workers()), hosted_(layout.hosted.count) {}

  [[nodiscard]] bool is_set() const { return budget_ != nullptr; }

  /// As of the last reading.
  [[nodiscard]] std::size_t resident() const { return resident_; }

  /// Before each quantum. It reads the resident memory if that may have come near the ceiling by now.
  void observe(const memory_use& mine, std::uint64_t executed, double virtual_time) {
    const bool has_run_stride = executed >= executed_ + stride_;
    if (rounds_over_ > 0 || (has_run_stride && stride_ < longest_stride) || wall_seconds() >= next_reading_)
      read(mine, has_run_stride, executed, virtual_time);
  }

  /// When the next reading is due, by the wall clock.
  [[nodiscard]] double next_reading() const { return next_reading_; }

  /// The most events for the next quantum.
  [[nodiscard]] std::size_t longest_quantum() const { return is_over() ? 1 : stride_; }

  /// How many more events this worker may run speculatively.
  [[nodiscard]] std::size_t speculative_events(const memory_use& mine) {
    const std::size_t room = limit() - std::min(limit(), mine.speculative + mine.exported);
    const std::size_t events = is_over() ? 0 : room / std::max<std::size_t>(mine.per_event, 1);
    has_met_limit_ = has_met_limit_ || events == 0;
    return events;
  }

  /// Whether it may run only if GVT waits for it.
  [[nodiscard]] bool must_wait(const memory_use& mine) const {
    return is_over() || mine.speculative >= 2 * std::max(limit(), least_limit);
  }

  /// After each GVT round. True if the worker must now give back all that it can. It throws if that has not helped.
  bool review(const memory_totals& all, double virtual_time) {
    // Events that speculation has sent stand in the queues too, so only the rest is surely needed.
    base_ = all.base - std::min(all.base, all.speculative);
    budget_->note_counted(all.base + all.speculative);
    const bool is_too_large = base_ > budget_->bytes();
    if (!is_too_large && all.resident <= (rounds_over_ > 0 ? budget_->goal() : budget_->ceiling())) {
      rounds_over_ = 0;
      if (std::exchange(has_met_limit_, false)) raise_heap_limit(all.resident);
      return false;
    }
    if (rounds_over_ == 0 && all.speculative > 0) heap_floor_ /= 4;
    if (budget_->owns_heap()) heap_limit_ = 0;
    if (++rounds_over_ < rounds_to_recover) return true;
    const char* const subject = is_too_large ? " the model's LPs and pending events need " : " the run holds ";
    budget_->fail("at time ", virtual_time, subject, is_too_large ? base_ : all.resident);
  }

 private:
  static constexpr std::size_t longest_stride = 256, least_limit = std::size_t{64} << 10U;

  /// One round to roll back, one for the anti-events, one to free the pages, and one for all to read the result.
  static constexpr int rounds_to_recover = 5;

  [[nodiscard]] bool is_over() const { return rounds_over_ > 0 || resident_ > budget_->ceiling(); }

  /// Logs grow by doubling and may for a moment take three times their contents, so the workers get a quarter of what
  /// is free. That is shared among those of all ranks, since all that they send may be for the fullest.
  [[nodiscard]] std::size_t limit() const {
    const std::size_t free = budget_->bytes() - std::min(budget_->bytes(), base_);
    return std::min(std::max(std::max(free / 4, budget_->bytes() / 32) / workers_, least_limit), heap_limit_);
  }

  /// Readings come after fewer events while memory grows fast, and else before it could have reached the ceiling.
  void read(const memory_use& mine, bool has_run_stride, std::uint64_t executed, double virtual_time) {
    constexpr double fastest_growth = 8e9;  // In bytes a second, for one thread.
    budget_->note_counted(mine.base + mine.speculative);
    budget_->require_low_peak(virtual_time);
    const std::size_t before = std::exchange(resident_, budget_->resident());
    const std::size_t step = std::max(budget_->bytes() / 64, std::size_t{1} << 18U);
    if (resident_ > before + step) stride_ = std::max<std::size_t>(stride_ / 4, 1);
    if (resident_ <= before + step / 2 && has_run_stride) stride_ = std::min(2 * stride_, longest_stride);
    if (budget_->owns_heap() && resident_ > std::max(budget_->bytes() / 4 * 3, lowered_at_ + 2 * step)) {
      if (resident_ > budget_->bytes() && mine.speculative > 0) heap_floor_ /= 2;
      heap_limit_ = std::min(heap_limit_, mine.speculative) / 2;
      lowered_at_ = resident_;
    }
    lowered_at_ = std::min(lowered_at_, resident_);
    const auto headroom = static_cast<double>(budget_->ceiling() - std::min(budget_->ceiling(), resident_));
    next_reading_ =
        wall_seconds() + std::clamp(headroom / fastest_growth / static_cast<double>(hosted_), 200e-6, 10e-3);
    executed_ = executed;
  }

  void raise_heap_limit(std::size_t resident) {
    const std::size_t most = resident < budget_->bytes() / 8 * 7 ? budget_->bytes() : heap_floor_;
    if (heap_limit_ < most) heap_limit_ = std::min(heap_limit_ + heap_limit_ / 8 + 128, most);
  }

  memory_budget* budget_;
  std::size_t workers_, hosted_;
  std::size_t base_ = 0;
  int rounds_over_ = 0;

  std::size_t resident_ = 0, stride_ = 1;
  std::uint64_t executed_ = 0;  // At the last reading.
  double next_reading_ = 0;

  // What saved states own on the heap is not counted. So for a model that may own some, a second limit is halved each
  // time that resident memory grows near the budget, and rises slowly while there is room, or up to its floor.
  std::size_t heap_limit_ = SIZE_MAX, heap_floor_ = least_limit, lowered_at_ = 0;
  bool has_met_limit_ = false;
};

}  // namespace pdes::detail
