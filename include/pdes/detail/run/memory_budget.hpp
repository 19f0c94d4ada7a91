#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/core/detail/system/resident_memory.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <string>
#include <string_view>

namespace pdes::detail {

/// Two sizes for a message. The first is rounded up if they would otherwise read the same.
PDES_COLD inline std::string size_against(double needed, std::string_view limit_name, double limit) {
  if (readable_size(needed) == readable_size(limit)) needed += limit < 0x1p20 ? 0.1 * 0x1p10 : 0.1 * 0x1p20;
  return concat(readable_size(needed), ", more than ", limit_name, " ", readable_size(limit));
}

/// Refuses LPs that cannot fit, before any is made.
PDES_COLD inline void require_room(double lp_bytes, std::size_t budget) {
  const std::size_t room = budget > 0 ? std::min(budget, usable_memory()) : usable_memory();
  if (lp_bytes <= static_cast<double>(room)) return;
  throw memory_error(concat(
      "the model's LPs need ",
      size_against(lp_bytes, room == budget ? "the memory budget of" : "this machine's", static_cast<double>(room)),
      "; use fewer or smaller LPs"));
}

/// A process's memory budget, and how much of it a simulation uses. All its workers share one.
///
/// There are two measures. The kernel *counts* the bytes of its events, LPs and history. It cannot count spare room, or
/// what LPs, events and saved states own on the heap, so it also reads the growth of the process's *resident* memory.
class memory_budget {
 public:
  memory_budget(std::size_t bytes, bool owns_heap, std::size_t hosted_workers)
      : bytes_(bytes),
        ceiling_(std::max(bytes + bytes / 5, bytes - bytes / 16 + (4 + 2 * hosted_workers) * mebibyte)),
        owns_heap_(owns_heap) {}

  [[nodiscard]] std::size_t bytes() const { return bytes_; }
  [[nodiscard]] bool owns_heap() const { return owns_heap_; }

  /// Past so many resident bytes, the workers stop and give back all that they can. It lies a fifth over the budget,
  /// which leaves room for the growth between two readings. A small budget gets more, for stacks and huge pages.
  [[nodiscard]] std::size_t ceiling() const { return ceiling_; }
  /// They must then get below this, so that they do not have to do so again at once.
  [[nodiscard]] std::size_t goal() const { return ceiling_ - bytes_ / 20; }

  resident_memory& meter() { return meter_; }

  /// The process holds about so many counted bytes.
  void note_counted(std::size_t counted) {
    if (counted > most_counted_.load(std::memory_order_relaxed))
      most_counted_.store(counted, std::memory_order_relaxed);
  }

  /// Replaces one worker's part in the sum of the process's base bytes, and returns that sum.
  std::size_t update_base_bytes(std::size_t before, std::size_t now) { return base_bytes_ += now - before; }

  [[nodiscard]] std::size_t resident() const { return attributed(meter_.growth()); }

  /// Throws if the run has gone well past the ceiling between two readings.
  void require_low_peak(double virtual_time) const {
    const std::size_t peak = attributed(meter_.peak_growth());
    if (peak > ceiling_ + bytes_ / 20 + 2 * mebibyte) fail("by time ", virtual_time, " the run has held ", peak);
  }

  [[noreturn]] PDES_COLD void fail(const char* when, double virtual_time, const char* subject, std::size_t used) const {
    throw memory_error(
        concat(when, virtual_time, subject,
               size_against(static_cast<double>(used), "the memory budget of", static_cast<double>(bytes_)),
               "; raise the budget or make the model smaller"));
  }

 private:
  static constexpr std::size_t mebibyte = std::size_t{1} << 20U;

  /// If the model owns nothing on the heap, growth far beyond the count is from some other part of the program.
  [[nodiscard]] std::size_t attributed(std::size_t growth) const {
    return owns_heap_ ? growth : std::min(growth, 6 * most_counted_.load(std::memory_order_relaxed));
  }

  std::size_t bytes_, ceiling_;
  bool owns_heap_;
  resident_memory meter_;
  std::atomic<std::size_t> most_counted_ = 0, base_bytes_ = 0;
};

}  // namespace pdes::detail
