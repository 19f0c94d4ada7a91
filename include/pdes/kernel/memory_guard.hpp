#pragma once

#include <algorithm>
#include <cstddef>
#include <pdes/core/error.hpp>
#include <pdes/core/machine.hpp>
#include <pdes/core/text.hpp>
#include <pdes/kernel/engine.hpp>

namespace pdes::detail {

/// Holds one worker to its part of the memory budget.
///
/// The kernel knows the bytes of its own records. What LPs and events own on the heap it cannot see, so for a model
/// that may own some it also watches how the process's heap has grown.
class memory_guard {
 public:
  memory_guard(std::size_t budget, bool watch_heap)
      : budget_(budget), watch_heap_(watch_heap && budget > 0), heap_at_start_(watch_heap_ ? heap_in_use() : 0) {}

  [[nodiscard]] bool is_set() const { return budget_ > 0; }

  /// Whether this worker may not speculate until GVT has freed some memory. Logs grow by doubling and may for a moment
  /// take three times their contents, so the workers' share is a quarter of what is free.
  bool is_tight(const footprint& mine, std::size_t workers, double clock) {
    const std::size_t heap = heap_growth(clock);
    const std::size_t free = budget_ - std::min(budget_, firm_);
    return mine.speculative >= free / 4 / workers || heap > free / 2;
  }

  /// Takes the sum over all workers. Throws if the run would not fit even with no speculation.
  void review(const footprint& all, double virtual_time, double clock) {
    // Events that speculation has sent stand in the queues too, so only the rest is surely needed.
    firm_ = all.firm - std::min(all.firm, all.speculative);
    const std::size_t heap = heap_growth(clock);
    const std::size_t needed = firm_ + heap - (all.speculative > 0 ? std::min(heap, budget_ / 2) : 0);
    if (needed <= budget_) return;
    throw memory_error(concat("at time ", virtual_time, " the model's LPs and pending events need ",
                              mebibytes(static_cast<double>(needed)), ", more than the memory budget of ",
                              mebibytes(static_cast<double>(budget_)), "; raise the budget or make the model smaller"));
  }

 private:
  /// Asking takes locks in the allocator, so it is done once a millisecond.
  std::size_t heap_growth(double clock) {
    if (watch_heap_ && clock >= next_look_) {
      heap_growth_ = std::max(heap_in_use(), heap_at_start_) - heap_at_start_;
      next_look_ = clock + 1e-3;
    }
    return heap_growth_;
  }

  std::size_t budget_;
  bool watch_heap_;
  std::size_t heap_at_start_, heap_growth_ = 0, firm_ = 0;
  double next_look_ = 0;
};

}  // namespace pdes::detail
