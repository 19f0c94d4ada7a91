#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/buffer.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/function_ref.hpp>
#include <pdes/core/detail/hash.hpp>
#include <pdes/core/event.hpp>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Counts the timers that have been cancelled since some cut, so that a pause need not go through the queues to learn
/// how many events are pending.
///
/// The cancellations themselves cannot be counted: a timer may be cancelled twice, and may have left the queue since
/// the first time. So this keeps a table of timers by LP and send count. It begins with those that were pending at the
/// cut. A timer that is not in it is pending if it was scheduled after the cut, and has been dropped otherwise.
template <deferred = void>
class cancellation_count {
 public:
  /// For each LP of the worker, at the cut.
  void add_lp(std::uint64_t sends) { sends_at_cut_.push_back(sends); }

  /// For each event that an LP has sent to itself, and that is pending at the cut.
  void add_timer(const event_key& timer) { insert(timer, state::pending); }

  /// Gets each cancellation that enters a queue, and each anti-event of one. Repeats do no harm.
  buffer<event_key>& log() { return log_; }

  /// Its table and log, in entries.
  [[nodiscard]] std::size_t size() const { return used_ + log_.size(); }

  /// At a later cut. `position_of(lp)` gives an LP's place among the calls of `add_lp`.
  [[gnu::noinline]] std::uint64_t total(function_ref<std::size_t(lp_id)> position_of) {
    std::sort(log_.begin(), log_.end());
    event_key taken_back{};
    for (const event_key& each : log_) {
      if (each.is_anti()) taken_back = each;
      if (each.anti() != taken_back) cancel(each, sends_at_cut_[position_of(each.sender())]);
    }
    log_.clear();
    return total_;
  }

 private:
  enum class state : std::uint8_t { unused, pending, cancelled };

  struct entry {
    std::uint64_t count = 0;
    lp_id lp = 0;
    state timer = state::unused;
  };

  void cancel(const event_key& timer, std::uint64_t sends_at_cut) {
    entry& found = find(timer.sender(), timer.count());
    if (found.timer == state::pending) {
      found.timer = state::cancelled;
      ++total_;
    } else if (found.timer == state::unused && timer.count() >= sends_at_cut) {
      insert(timer, state::cancelled);
      ++total_;
    }
  }

  /// Its entry, or the unused one where it would go.
  entry& find(lp_id lp, std::uint64_t count) {
    for (std::size_t at = mix(count * golden_gamma + lp);; ++at) {
      entry& each = table_[at & (table_.size() - 1)];
      if (each.timer == state::unused || (each.lp == lp && each.count == count)) return each;
    }
  }

  void insert(const event_key& timer, state initial) {
    if (2 * ++used_ > table_.size()) {
      for (const entry& each : std::exchange(table_, std::vector<entry>(2 * table_.size()))) {
        if (each.timer != state::unused) find(each.lp, each.count) = each;
      }
    }
    find(timer.sender(), timer.count()) = {timer.count(), timer.sender(), initial};
  }

  std::vector<entry> table_ = std::vector<entry>(16);  // Open addressing, at most half full.
  std::vector<std::uint64_t> sends_at_cut_;
  buffer<event_key> log_;
  std::size_t used_ = 0;
  std::uint64_t total_ = 0;
};

}  // namespace pdes::detail
