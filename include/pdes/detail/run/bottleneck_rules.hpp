#pragma once

#include <algorithm>
#include <pdes/core/bottleneck.hpp>
#include <pdes/core/detail/compile_time.hpp>

namespace pdes::detail {

/// The part of a run that several workers took part in. Seconds are sums over the workers.
struct parallel_costs {
  [[nodiscard]] double seconds() const { return busy_seconds + blocked_seconds; }
  [[nodiscard]] bool was_mostly_sequential() const { return sequential_seconds > seconds() / workers; }

  /// Only then does it matter which LP is busiest.
  [[nodiscard]] bool is_poor() const { return was_mostly_sequential() || blocked_seconds > 0.25 * seconds(); }

  double workers = 1;
  double busy_seconds = 0, blocked_seconds = 0, saving_seconds = 0;
  double events = 0, undone = 0, crossing = 0;  // Executed; undone; sent to another worker.
  double rounds = 0;
  double sequential_seconds = 0, pending = 0;  // Of the rest of the run, and at its end.
};

/// The first rule that holds, as docs/reference/layout.md lists them. The caller names a hot LP.
PDES_COLD inline bottleneck bottleneck_of(const parallel_costs& run, double share_of_busiest_lp) {
  using enum bottleneck::kind;
  if (run.workers == 1 || run.events == 0 || run.seconds() <= 0) return {};
  const double per_round = run.events / run.workers / std::max(run.rounds, 1.0);
  const double saving = run.saving_seconds / run.seconds();
  const double undone = run.undone / run.events;
  if ((run.is_poor() || undone > 0.2) && run.pending > 0 && run.pending < 16 * run.workers && per_round < 16)
    return {no_parallelism, run.pending};
  if (run.is_poor() && share_of_busiest_lp > std::min(0.6, 1.5 / run.workers)) return {hot_lp, share_of_busiest_lp};
  if (saving > 0.15 && saving > undone) return {state_copies, std::min(saving, 1.0)};
  if (undone > 0.2) return {rollbacks, undone};
  if (run.is_poor() && per_round < 100) return {rounds, per_round};
  if (run.blocked_seconds > 0.25 * run.seconds()) return {waiting, run.blocked_seconds / run.seconds()};
  if (run.was_mostly_sequential()) return {communication, std::min(run.crossing / run.events, 1.0)};
  return {};
}

}  // namespace pdes::detail
