#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <pdes/core/error.hpp>
#include <pdes/core/machine.hpp>
#include <pdes/core/text.hpp>
#include <pdes/core/topology.hpp>
#include <pdes/kernel/engine.hpp>
#include <utility>

namespace pdes::detail {

/// Refuses LPs that cannot fit, before any is made.
[[gnu::cold, gnu::noinline]] inline void require_room(double lp_bytes, std::size_t budget) {
  const std::size_t room = budget > 0 ? std::min(budget, usable_memory()) : usable_memory();
  if (lp_bytes <= static_cast<double>(room)) return;
  throw memory_error(concat("the model's LPs need ", readable_size(lp_bytes), ", more than ",
                            room == budget ? "the memory budget of " : "this machine's ",
                            readable_size(static_cast<double>(room)), "; use fewer or smaller LPs"));
}

/// Holds one worker to its part of the memory budget, which is for each rank.
///
/// The kernel knows the bytes of its own records. What LPs and events own on the heap it cannot see, so for a model
/// that may own some it also watches how the process's heap has grown.
class memory_guard {
 public:
  memory_guard(std::size_t budget, bool watch_heap, const topology& layout)
      : budget_(budget),
        workers_(layout.workers()),
        hosted_(layout.hosted.count),
        watch_heap_(watch_heap && budget > 0),
        heap_at_start_(watch_heap_ ? heap_in_use() : 0) {}

  [[nodiscard]] bool is_set() const { return budget_ > 0; }

  /// Cuts a batch to what may run between two looks at the heap.
  [[nodiscard]] std::size_t clip(std::size_t batch) const { return watch_heap_ ? std::min(batch, stride_) : batch; }

  /// Asking the allocator takes its locks, so it is done once a millisecond, and more often while the heap grows fast.
  void observe(std::uint64_t executed, double clock) {
    if (!watch_heap_ || (clock < looked_at_ + 1e-3 && executed < executed_ + stride_)) return;
    const std::size_t before = std::exchange(heap_, heap_growth());
    if (heap_ > before + budget_ / 64) stride_ = std::max<std::size_t>(stride_ / 4, 1);
    if (heap_ <= before + budget_ / 128 && executed >= executed_ + stride_)
      stride_ = std::min(2 * stride_, longest_stride);
    looked_at_ = clock;
    executed_ = executed;
  }

  /// Whether this worker may not speculate until GVT has freed some memory. Logs grow by doubling and may for a moment
  /// take three times their contents, so the workers' share is a quarter of what is free. It is shared among the
  /// workers of all ranks, since all that they send may be for the fullest.
  [[nodiscard]] bool is_tight(const footprint& mine) const {
    const std::size_t free = budget_ - std::min(budget_, firm_);
    return mine.speculative >= free / 4 / workers_ || heap_ > free / 2;
  }

  /// Takes the fullest rank's firm bytes, and all speculative ones. Throws if the run would not fit even with no
  /// speculation.
  [[gnu::noinline]] void review(const footprint& all, double virtual_time) {
    // Events that speculation has sent stand in the queues too, so only the rest is surely needed. What it holds on
    // the heap is not known, but it stops well short of a whole budget.
    firm_ = all.firm - std::min(all.firm, all.speculative);
    const std::size_t forgiven = hosted_ * spare_room + (all.speculative > 0 ? budget_ : 0);
    const auto needed = [&] { return firm_ + heap_ - std::min(heap_, forgiven); };
    if (needed() > budget_ && watch_heap_) heap_ = heap_growth();
    if (needed() <= budget_) return;
    throw memory_error(concat("at time ", virtual_time, " the model's LPs and pending events need ",
                              readable_size(static_cast<double>(needed())), ", more than the memory budget of ",
                              readable_size(static_cast<double>(budget_)),
                              "; raise the budget or make the model smaller"));
  }

 private:
  static constexpr std::size_t longest_stride = 256;
  static constexpr std::size_t spare_room = std::size_t{8}
                                            << 20U;  // A worker's own small arrays and packets on the heap.

  [[nodiscard, gnu::noinline]] std::size_t heap_growth() const {
    return std::max(heap_in_use(), heap_at_start_) - heap_at_start_;
  }

  std::size_t budget_, workers_, hosted_;
  bool watch_heap_;
  std::size_t heap_at_start_, heap_ = 0, firm_ = 0;
  std::size_t stride_ = 1;
  std::uint64_t executed_ = 0;
  double looked_at_ = 0;
};

}  // namespace pdes::detail
