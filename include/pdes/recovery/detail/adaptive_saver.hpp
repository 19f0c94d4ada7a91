#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <pdes/core/detail/allocation.hpp>
#include <pdes/core/detail/bases.hpp>
#include <pdes/core/detail/hash.hpp>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/core/time.hpp>
#include <pdes/recovery/concept.hpp>
#include <pdes/recovery/detail/interval_tuner.hpp>
#include <type_traits>
#include <utility>

namespace pdes::detail {

/// Saves an LP in one of two ways, whichever its `interval_tuner` finds cheaper. A *plain copy* lies in the history and
/// serves one step. A *snapshot* lies beside its LP with a log of the steps since, safe ones included; a rollback
/// restores it and replays those.
///
/// Invariants, for each LP:
/// 1. Its newest snapshot and the steps of that give its state. An earlier snapshot and its steps give the next one.
/// 2. No log is empty, or holds steps from both sides of a pause.
/// 3. Steps with a plain copy are older than those in its logs.
template <recovery::step Step, std::constructible_from<interval_tuner::sizes> Tuner = interval_tuner>
class adaptive_saver {
  using lp_type = typename Step::lp_type;
  using log_type = typename Step::log_type;

  /// While steps may roll back, a new snapshot cannot replace the old one. So it is put off, up to this length of the
  /// log.
  static std::size_t latest(std::size_t due) { return due + due / 8; }

  struct snapshot : immovable {  // NOLINT(*-special-member-functions): the base has them
    snapshot(const lp_type& lp, const Step& first, std::size_t events, std::shared_ptr<const void> counter)
        : due(events), steps(first, latest(events) + 1), counted(std::move(counter)), state(lp) {}

    ~snapshot() {
      while (earlier) earlier = std::move(earlier->earlier);  // With no recursion.
    }

    std::unique_ptr<snapshot> earlier;
    std::size_t due;  // The length of the log at which the next snapshot is.
    log_type steps;
    moment pruned;  // What was committed when the earlier ones were last looked at.
    std::shared_ptr<const void> counted;
    lp_type state;
  };

  static constexpr bool lies_in_history = relocatable<lp_type> && sizeof(lp_type) <= 256;

 public:
  using saved_state = std::conditional_t<lies_in_history, std::optional<lp_type>, std::unique_ptr<lp_type>>;
  using lp_log = std::unique_ptr<snapshot>;
  using is_library_saver = void;
  static constexpr bool copies = true, log_follows_lp = log_type::may_change_worker;

  static void prefetch_log(const lp_log& log) { prefetch(log.get()); }

  saved_state save(const lp_type& lp, lp_log& log, Step& step) {
    if (++events_ >= events_in_review) [[unlikely]]
      review();
    if (log && (log->earlier || !takes_more(*log, step))) prune(log, step);
    if (!log && (tuner_.interval() == 1 || !tuner_.has_room(snapshots(), step.lps_of_type() / step.saving().workers)))
      return plain_copy(lp, step);
    if (!log || log->steps.size() >= latest(length_of(*log))) take_snapshot(lp, log, step);
    log->steps.add(step);
    return {};
  }

  /// Nothing before a safe step can roll back.
  void on_safe_step(lp_log& log, const Step& step) {
    ++events_;
    if (log) [[unlikely]]
      log_safe_step(log, step);
  }

  void undo(lp_type& lp, lp_log& log, Step& step, saved_state& saved) {
    space_ = &log_type::workspace_of(step);
    needs_replay_ = false;
    if (saved) return recovery::overwrite(lp, std::move(*saved));
    log->steps.remove(step);
    needs_replay_ = log->steps.size() > 0;
    if (needs_replay_) return;
    const lp_log emptied = std::exchange(log, std::move(log->earlier));
    recovery::overwrite(lp, std::move(emptied->state));
  }

  /// Coasts forward from the newest snapshot.
  void after_rollback(lp_type& lp, lp_log& log) {
    tuner_.note_rollback();
    if (!needs_replay_) return;
    const double began = wall_seconds();
    recovery::overwrite(lp, std::as_const(log->state));
    const double restored = wall_seconds();
    log->steps.replay(lp, *space_);
    const double replayed = wall_seconds();
    tuner_.note_replay(log->steps.size(), replayed - restored);
    space_->effects.saving.seconds += replayed - began;
  }

 private:
  static constexpr std::size_t events_in_review = 256, copies_between_timings = 32;

  [[nodiscard]] std::size_t snapshots() const { return static_cast<std::size_t>(counter_.use_count() - 1); }

  [[nodiscard]] std::size_t length_of(const snapshot& newest) const {
    return std::min(newest.due, 2 * tuner_.interval());
  }

  [[nodiscard]] bool takes_more(const snapshot& newest, const Step& step) const {
    return newest.steps.size() < length_of(newest) && newest.steps.first() >= step.saving().paused;
  }

  [[gnu::noinline]] void log_safe_step(lp_log& log, const Step& step) {
    if (!takes_more(*log, step)) return log.reset();
    log->earlier.reset();
    log->steps.add(step);
  }

  /// Drops the snapshots that no rollback can need, and the newest too if it is of no further use.
  [[gnu::noinline]] void prune(lp_log& log, const Step& step) {
    if (log->steps.first() < step.saving().paused) return log.reset();
    const moment committed = step.saving().committed;
    if (std::exchange(log->pruned, committed) == committed && log->earlier) return;
    lp_log* link = takes_more(*log, step) ? &log->earlier : &log;
    while (*link && (*link)->steps.last() >= committed) link = &(*link)->earlier;
    link->reset();
  }

  [[gnu::noinline]] void take_snapshot(const lp_type& lp, lp_log& log, const Step& step) {
    const double began = wall_seconds();
    // The lengths vary, or the LPs would all take their snapshots at about the same time.
    const std::size_t length = tuner_.interval() - mix(++taken_) % (tuner_.interval() / 2 + 1);
    auto made = std::make_unique<snapshot>(lp, step, length, counter_);
    made->earlier = std::move(log);
    log = std::move(made);
    const double seconds = wall_seconds() - began;
    tuner_.note_copy(seconds);
    step.saving().seconds += seconds;
    if (std::exchange(layouts_, step.saving().layouts) != step.saving().layouts) most_snapshots_ = snapshots() - 1;
    if (log->earlier || snapshots() <= most_snapshots_) return;
    most_snapshots_ = snapshots();
    step.saving().first_seconds += seconds;
  }

  /// The first few are all timed, so that a costly copy is soon noticed.
  saved_state plain_copy(const lp_type& lp, const Step& step) {
    const bool is_early = ++plain_copies_ <= 8;
    if (!is_early && plain_copies_ % copies_between_timings != 0) return copy_of(lp);
    const double began = wall_seconds();
    saved_state copy = copy_of(lp);
    const double seconds = wall_seconds() - began;
    tuner_.note_copy(seconds);
    step.saving().seconds += is_early ? seconds : seconds * copies_between_timings;
    if (plain_copies_ >= 4 && is_early) review();
    return copy;
  }

  [[gnu::noinline]] static saved_state copy_of(const lp_type& lp) {
    if constexpr (lies_in_history) {
      return saved_state(std::in_place, lp);
    } else {
      return std::make_unique<lp_type>(lp);
    }
  }

  [[gnu::noinline]] void review() {
    const double before = std::exchange(reviewed_at_, wall_seconds());
    tuner_.review(before > 0 && events_ >= events_in_review ? events_ : 0, reviewed_at_ - before, snapshots());
    events_ = 0;
  }

  Tuner tuner_{interval_tuner::sizes{sizeof(lp_type), log_type::event_bytes, !std::is_trivially_copyable_v<lp_type>,
                                     log_type::events_own_heap}};
  std::size_t events_ = 0, plain_copies_ = 0, most_snapshots_ = 0;
  std::uint64_t layouts_ = 0, taken_ = 0;
  double reviewed_at_ = 0;
  std::shared_ptr<const void> counter_ = std::make_shared<char>();  // Each snapshot shares it.
  typename log_type::workspace_type* space_ = nullptr;              // During a rollback.
  bool needs_replay_ = false;
};

}  // namespace pdes::detail
