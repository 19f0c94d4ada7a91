#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/detail/engine/engine.hpp>
#include <pdes/detail/loop/thinning_schedule.hpp>

namespace pdes::detail {

/// Decides when a router's queues give up their tombstones, and the room that a burst of events has left behind.
template <class Router>
class queue_compactor {
  using pending_type = typename Router::pending_type;
  using payload_store = typename Router::payload_store;

 public:
  queue_compactor(Router& router, const engine_counts& counts, const saving_state& saving)
      : router_(router), counts_(counts), saving_(saving) {}

  /// Between two quanta. A queue keeps the room of a burst until it has run as many events again without needing it.
  void review() {
    bool any_oversized = false;
    router_.for_each_queue([&](pending_type& events) {
      const bool is_oversized = events.is_oversized();
      any_oversized = any_oversized || is_oversized;
      if (is_oversized && counts_.executed - last_full_ > events.peak()) [[unlikely]] {
        events.compact(first_revocable());
      } else if (events.has_many_tombstones(tolerated_tombstones())) [[unlikely]] {
        thin_out_when_due(events);
      }
    });
    if (!any_oversized) last_full_ = counts_.executed;
  }

  /// Frees all that it can.
  PDES_COLD void compact_all() {
    router_.for_each_queue([this](pending_type& events) {
      if (events.has_tombstones() || events.is_oversized()) events.compact(first_revocable());
    });
  }

 private:
  /// The least copy among the sends that a rollback could still take back.
  [[nodiscard]] std::uint64_t first_revocable() const {
    std::uint64_t least = std::numeric_limits<std::uint64_t>::max();
    router_.lps().for_each([&](const auto& type) { least = std::min(least, type.history().first_revocable()); });
    return least;
  }

  /// A cancelled timer may own any amount of memory, so few of those are kept. A compaction reads all logged sends too.
  [[nodiscard]] std::size_t tolerated_tombstones() const {
    std::size_t tombstones = payload_store::any_boxed ? 64 : 4096;
    if constexpr (payload_store::any_boxed)
      router_.lps().for_each([&](const auto& type) { tombstones += type.history().sends() / 4; });
    return tombstones;
  }

  [[gnu::noinline]] void thin_out_when_due(pending_type& events) {
    using time_type = typename payload_store::stored::time_type;
    const auto gvt = static_cast<double>(std::bit_cast<time_type>(saving_.committed.stamp));
    if (saving_.workers > 1 && !events.has_too_many_tombstones() && !thinning_.is_due(gvt)) return;
    events.thin_out(first_revocable());
    thinning_.note_done(gvt);
  }

  Router& router_;
  const engine_counts& counts_;
  const saving_state& saving_;
  std::uint64_t last_full_ = 0;  // The events that had run when no queue was last oversized.
  thinning_schedule thinning_;
};

}  // namespace pdes::detail
