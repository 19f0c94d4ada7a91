#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <pdes/core/detail/hash.hpp>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/recovery/concept.hpp>
#include <pdes/recovery/detail/interval_tuner.hpp>
#include <pdes/recovery/detail/log_trimmer.hpp>
#include <type_traits>
#include <utility>

namespace pdes::detail {

/// Saves an LP in one of two ways, whichever its tuner finds cheaper. A *plain copy* lies in the history and serves one
/// step. A *snapshot* lies beside its LP, and the steps since, safe ones included, form its *chain* in the log. A
/// rollback restores it and replays those.
///
/// Invariants, for each LP:
/// 1. While its chain takes more steps, the snapshot and the chain give its state.
/// 2. No chain holds steps from both sides of a pause, in which the caller may change what handlers read.
/// 3. A snapshot that a rollback may need after it has been replaced lies in the history, with the step that did so.
template <recovery::step Step, std::constructible_from<std::size_t> Tuner = interval_tuner>
class adaptive_saver {
  using lp_type = typename Step::lp_type;
  using log_type = typename Step::log_type;

  struct snapshot {
    // NOLINTNEXTLINE(modernize-pass-by-value): it may be large
    snapshot(const lp_type& lp, const Step& first) : origin(log_type::origin_of(first)), state(lp) {}

    typename log_type::origin origin;
    std::uint64_t last = 0;  // Of its chain, once it has been replaced.
    lp_type state;
  };

  static constexpr bool lies_in_history = relocatable<lp_type> && sizeof(lp_type) <= 256;

  /// It keeps an LP's own `operator new` out of it.
  struct held_state {
    explicit held_state(const lp_type& lp) : state(lp) {}  // NOLINT(modernize-pass-by-value): it may be large

    lp_type state;
  };

  using plain_copy = std::conditional_t<lies_in_history, std::optional<held_state>, std::unique_ptr<held_state>>;

 public:
  using is_library_saver = void;
  static constexpr bool copies = true;

  struct saved_state {
    static constexpr std::size_t library_heap_bytes = lies_in_history ? 0 : sizeof(lp_type);

    log_trimmer::pin logged;
    std::unique_ptr<snapshot> replaced{};
    plain_copy copy{};
  };

  struct lp_log {
    /// For an LP that may change its worker. The snapshot stays, since freeing it takes time.
    void forget_chain() {
      first = last = 0;
      steps_left = 0;
    }

    std::uint64_t first = 0, last = 0;  // Positions in the log.
    std::uint32_t steps_left = 0;
    std::unique_ptr<snapshot> newest;
  };

  saved_state save(const lp_type& lp, lp_log& log, Step& step) {
    safe_steps_ = 0;
    count(step);
    if (log.steps_left == 0 || log.first < trimmer_.floor()) [[unlikely]]
      return save_afresh(lp, log, step);
    extend_chain(log, step);
    return {trimmer_.new_pin()};
  }

  void on_safe_step(lp_log& log, const Step& step) {
    if (log.steps_left > 0) log_safe_step(log, step);
  }

  void undo(lp_type& lp, lp_log& log, Step& step, saved_state& saved) {
    needs_replay_ = false;
    if (saved.copy) return recovery::overwrite(lp, std::move(saved.copy->state));
    log.last = steps_.remove(step, log.last);
    needs_replay_ = log.last != 0;
    if (needs_replay_) return;
    const std::unique_ptr<snapshot> emptied = std::exchange(log.newest, std::move(saved.replaced));
    log.last = log.newest ? log.newest->last : 0;
    log.steps_left = 0;
    recovery::overwrite(lp, std::move(emptied->state));
  }

  /// Coasts forward from the snapshot.
  void after_rollback(lp_type& lp, lp_log& log) {
    tuner_.note_rollback();
    if (!needs_replay_) return;
    const double began = wall_seconds();
    recovery::overwrite(lp, std::as_const(log.newest->state));
    const double restored = wall_seconds();
    const std::size_t events = steps_.replay(lp, log.newest->origin, log.last);
    const double replayed = wall_seconds();
    tuner_.note_replay(events, replayed - restored);
    steps_.saving().seconds += replayed - began;
  }

  /// Frees the log, as far as no rollback can need it.
  void release_memory() {
    trimmer_.raise_floor(steps_.end());
    trimmer_.advance();
    steps_.drop_before(trimmer_.advance());
    steps_.shrink();
  }

 private:
  static constexpr std::size_t events_in_review = Tuner::events_in_review, copies_between_timings = 32,
                               snapshots_between_weighings = 8;

  /// A memory budget counts neither snapshots nor the log, so they need one in which they hardly matter.
  static constexpr std::size_t least_budget_of_worker = std::size_t{128} << 20U;

  [[gnu::always_inline]] void count(const Step& step) {
    if (++events_ >= events_in_review || step.saving().interruptions != interruptions_) [[unlikely]]
      review(step);
  }

  [[gnu::always_inline]] void extend_chain(lp_log& log, const Step& step) {
    log.last = steps_.add(step, log.last);
    --log.steps_left;
  }

  [[gnu::noinline]] void log_safe_step(lp_log& log, const Step& step) {
    ++safe_steps_;
    count(step);
    log.first < trimmer_.floor() ? static_cast<void>(log.steps_left = 0) : extend_chain(log, step);
  }

  /// A step far ahead of GVT can keep the log from being trimmed. It then stops growing.
  [[nodiscard]] bool is_log_stuck() const { return steps_.end() - steps_.begin() > 3 * tuner_.log_length(); }

  [[gnu::noinline]] saved_state save_afresh(const lp_type& lp, lp_log& log, const Step& step) {
    const bool renews = log.newest != nullptr;
    log.steps_left = 0;
    if (renews && (log.last < steps_.begin() || steps_.when(log.last) < step.saving().committed)) log.newest.reset();
    const std::size_t budget = step.saving().budget;
    const bool is_tight = budget > 0 && budget < least_budget_of_worker * step.saving().workers;
    if (tuner_.interval() == 1 || is_tight || is_log_stuck() || !tuner_.has_room(renews))
      return {{}, {}, copy_plainly(lp, step)};

    const bool is_first = log.first < first_of_phase_;
    std::unique_ptr<snapshot> made = take_snapshot(lp, step, is_first);
    if (log.newest) log.newest->last = log.last;
    // The lengths vary, or the LPs would all take their snapshots at about the same time.
    const std::size_t length = tuner_.interval() - mix(snapshots_) % (tuner_.interval() / (is_first ? 1 : 4) + 1);
    log.first = steps_.end();
    log.last = steps_.add(step, 0);
    log.steps_left = static_cast<std::uint32_t>(length);
    return {trimmer_.new_pin(), std::exchange(log.newest, std::move(made))};
  }

  std::unique_ptr<snapshot> take_snapshot(const lp_type& lp, const Step& step, bool is_first) {
    const bool weighs = snapshots_++ % snapshots_between_weighings == 0;
    const double touched = weighs ? touched_memory().by_thread : 0;
    const double began = wall_seconds();
    auto made = std::make_unique<snapshot>(lp, step);
    const double seconds = wall_seconds() - began;
    if (weighs) {
      const memory_touched now = touched_memory();
      tuner_.note_growth((now.by_thread - touched) * snapshots_between_weighings, now.by_process,
                         step.saving().workers);
    }
    tuner_.note_copy(seconds);
    step.saving().seconds += seconds;
    step.saving().first_snapshot_seconds += is_first ? seconds : 0;
    lps_ += is_first ? 1 : 0;
    return made;
  }

  /// The first few are all timed, so that a costly copy is soon noticed.
  plain_copy copy_plainly(const lp_type& lp, const Step& step) {
    const bool is_early = ++plain_copies_ <= 8;
    if (!is_early && plain_copies_ % copies_between_timings != 0) return copy_of(lp);
    const double began = wall_seconds();
    plain_copy copy = copy_of(lp);
    const double seconds = wall_seconds() - began;
    tuner_.note_copy(seconds);
    step.saving().seconds += is_early ? seconds : seconds * copies_between_timings;
    if (plain_copies_ >= 4 && is_early) review(step);
    return copy;
  }

  [[gnu::noinline]] static plain_copy copy_of(const lp_type& lp) {
    if constexpr (lies_in_history) {
      return plain_copy(std::in_place, lp);
    } else {
      return std::make_unique<held_state>(lp);
    }
  }

  /// A *phase* of speculation ends with a change of layout, or with many safe steps. Each LP's first snapshot in a
  /// phase is a cost that will not recur.
  [[gnu::noinline]] void review(const Step& step) {
    const auto& run = step.saving();
    const bool was_interrupted = std::exchange(interruptions_, run.interruptions) != run.interruptions;
    const bool is_new_phase =
        std::exchange(layouts_, run.layouts) != run.layouts || safe_steps_ > 1024 + lps_ * tuner_.interval() / 8;
    if (is_new_phase) {
      first_of_phase_ = steps_.end();
      lps_ = 0;
    }
    const double before = std::exchange(reviewed_at_, wall_seconds());
    const bool is_whole = std::exchange(events_, 0) >= events_in_review && !was_interrupted;
    const std::size_t likely_lps = std::min(step.lps_of_type() / run.workers, tuner_.log_length() / 8 + 1024);
    tuner_.review(is_whole ? events_in_review : 0, reviewed_at_ - before, std::max(lps_, likely_lps));

    const bool ends_chains = was_interrupted || is_new_phase || is_log_stuck();
    trimmer_.raise_floor(steps_.end() - (ends_chains ? 0 : std::min<std::uint64_t>(steps_.end(), tuner_.log_length())));
    steps_.drop_before(trimmer_.advance());
  }

  Tuner tuner_{log_type::event_bytes};
  log_type steps_;
  log_trimmer trimmer_;
  std::uint64_t interruptions_ = UINT64_MAX, layouts_ = 0;  // As of the last review.
  std::uint64_t first_of_phase_ = 1, snapshots_ = 0;
  std::size_t lps_ = 0;         // Those that have had a snapshot in this phase.
  std::size_t events_ = 0;      // Since the last review.
  std::size_t safe_steps_ = 0;  // Logged since the last speculative one.
  std::size_t plain_copies_ = 0;
  double reviewed_at_ = 0;
  bool needs_replay_ = false;
};

}  // namespace pdes::detail
