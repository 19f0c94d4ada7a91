#pragma once

#include <algorithm>
#include <cstddef>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/detail/engine/engine.hpp>
#include <pdes/detail/run/run_state.hpp>
#include <pdes/detail/worker/memory_guard.hpp>
#include <pdes/gvt/concept.hpp>
#include <utility>

namespace pdes::detail {

/// Carries out on one worker's engine what its `memory_guard` decides. With no budget, only `is_set` may be called.
template <deferred = void>
class memory_limiter {
 public:
  memory_limiter(run_state& run, const topology& team, worker_state& self)
      : run_(run),
        engine_(self.engine()),
        base_bytes_(self.counts.base_bytes),
        guard_(run.budget(), team),
        leads_process_(self.number == team.hosted.first) {}

  [[nodiscard]] bool is_set() const { return guard_.is_set(); }

  /// What this worker's uncommitted events own on the heaps of other ranks.
  void set_exported(std::size_t bytes) { exported_ = bytes; }

  /// Shortens a quantum to what the budget allows. True if the worker needs a GVT round in order to go on.
  bool shorten(quantum& allowed, moment gvt) {
    const memory_use mine = use();
    guard_.observe(mine, engine_.counts().executed, run_.options().time.time_of(gvt));
    allowed.most_calls = std::min(allowed.most_calls, guard_.longest_quantum());
    allowed.deadline = guard_.next_reading();
    const bool waits = guard_.must_wait(mine);
    const std::size_t speculative = waits ? 0 : guard_.speculative_events(mine);
    const moment next = engine_.next();
    if (waits && next > gvt) {
      allowed.horizon = gvt;
    } else if (speculative < allowed.most_calls && (speculative == 0 || next < allowed.safe)) {
      allowed.horizon = std::min(allowed.horizon, allowed.safe);
    } else {
      allowed.most_calls = std::min(allowed.most_calls, speculative);
    }
    has_speculated_ = has_speculated_ || (allowed.horizon > allowed.safe && next < allowed.horizon);
    return waits;
  }

  /// For a GVT round. The base bytes are those of the whole process, as its other workers last reported.
  void report(round_totals& mine) {
    const memory_use used = use();
    mine.base_bytes = run_.budget()->update_base_bytes(std::exchange(base_bytes_, used.base), used.base);
    mine.resident_bytes = guard_.resident();
    mine.speculative_bytes = used.speculative + used.exported;
  }

  /// After a GVT round. Only then may a worker roll back of its own accord, and only to the lead bound: it has promised
  /// nothing beyond that.
  void review(const round_totals& all, moment gvt, moment lead_bound) {
    const bool is_over =
        guard_.review({all.base_bytes, all.resident_bytes, all.speculative_bytes}, run_.options().time.time_of(gvt));
    if (!is_over && !guard_.must_wait(use())) return;
    if (std::exchange(has_speculated_, false)) {
      engine_.rewind(lead_bound);
      engine_.commit(event_key::first_of(gvt), true);
    }
    if (!is_over) return;
    engine_.release_memory();
    if (!leads_process_) return;
    run_.output().shrink();
    release_free_pages();
  }

 private:
  [[nodiscard]] memory_use use() const {
    memory_use used = engine_.memory();
    used.exported = exported_;
    return used;
  }

  run_state& run_;
  engine& engine_;
  std::size_t& base_bytes_;
  memory_guard guard_;
  std::size_t exported_ = 0;
  bool leads_process_;
  bool has_speculated_ = false;  // Since it last took that back.
};

}  // namespace pdes::detail
