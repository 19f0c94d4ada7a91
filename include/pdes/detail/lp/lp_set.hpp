#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <memory>
#include <pdes/core/detail/bases.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/hash.hpp>
#include <pdes/detail/engine/engine.hpp>
#include <pdes/detail/lp/dispatch.hpp>
#include <pdes/detail/lp/engine_mode.hpp>
#include <pdes/detail/lp/history.hpp>
#include <pdes/detail/lp/loop_probe.hpp>
#include <pdes/detail/lp/lp_error.hpp>
#include <pdes/detail/lp/lp_store.hpp>
#include <pdes/detail/lp/process_host.hpp>
#include <pdes/detail/lp/running_digest.hpp>
#include <pdes/detail/lp/saver_adapter.hpp>
#include <pdes/detail/lp/step.hpp>
#include <pdes/detail/lp/step_log.hpp>
#include <pdes/recovery/concept.hpp>
#include <pdes/recovery/detail/savers.hpp>
#include <span>
#include <type_traits>
#include <utility>

namespace pdes::detail {

template <any_model Model, recovery::policy Recovery>
struct lp_set_setup {
  workspace<Model>& space;
  engine_counts& counts;
  probe_list& probes;
  const Recovery& recovery;
  const directory& owners;
  std::size_t worker;
  shared_slots* slots;
  bool checks;
};

struct rollback_result {
  std::size_t steps = 0;     // The calls of handlers that it undid.
  bool zero_length = false;  // It undid only a batch of the late event's own moment.
};

/// What lies beside an LP for its recovery.
template <bool Reversible, std::default_initializable Log>
struct recovery_state {
  [[no_unique_address]] member_if<Reversible, std::uint64_t> newest{};  // The position of its last history entry.
  [[no_unique_address]] Log log{};
};

/// One worker's LPs of one type: runs their events, undoes them and commits them.
///
/// Invariant: an LP's state is the result of its committed events and then those of its history entries.
template <any_model Model, logical_process LP, recovery::policy Recovery, class Probe, engine_mode Mode>
class lp_set : immovable {
  using stored = typename Model::shape_type::stored;
  using event_span = std::span<const stored>;
  using calls = dispatch<Model, LP>;
  using step_type = step<Model, LP>;

  static auto make_saver(const Recovery& recovery) {
    if constexpr (irreversible<LP>) {
      return no_saver{};
    } else {
      return saver_from<step_type>(recovery);
    }
  }

  using saver = saver_adapter<decltype(make_saver(std::declval<const Recovery&>())), step_type>;

 public:
  using lp_type = LP;
  static constexpr bool reversible = Mode.speculates && !irreversible<LP>;
  static constexpr bool has_commit = lp_traits<Model, LP>::any_commit;
  static constexpr bool logs_safe_events = has_commit || Probe::needs_commit_order;

 private:
  static constexpr bool may_check = Mode.may_check && !irreversible<LP>;
  static constexpr bool resets_logs = reversible && saver::has_log && std::is_move_assignable_v<typename saver::lp_log>;
  static constexpr bool keeps_outcome = has_commit || (reversible && !saver::copies);

  using history_type = detail::history<stored, member_if<reversible, typename saver::saved_state>,
                                       member_if<keeps_outcome, typename calls::outcome>, batched<LP>>;
  using entry = typename history_type::entry;

 public:
  using store_type = lp_store<LP, recovery_state<reversible, typename saver::lp_log>,
                              member_if<has_processes<LP>, process_host<Model, LP>>, Mode.has_table>;
  using slot = typename store_type::slot;

  static constexpr bool saves_to_heap = (reversible && (saver::has_log || !plain_data<typename saver::saved_state>)) ||
                                        (keeps_outcome && !plain_data<typename calls::outcome>);

  /// What a speculative event with one send adds to the history.
  static constexpr std::size_t step_bytes =
      reversible ? history_type::entry_bytes + sizeof(event_key) + sizeof(stored) : 0;

  PDES_COLD explicit lp_set(const lp_set_setup<Model, Recovery>& setup)
      : lps_(setup.owners, index_of<typename Model::shape_type::lp_types, LP>, setup.worker, setup.slots),
        space_(setup.space),
        counts_(setup.counts),
        probe_(setup.probes),
        saver_([&] { return make_saver(setup.recovery); }),
        checks_(may_check && setup.checks) {
    review_extra_work();
  }

  store_type& store() { return lps_; }
  [[nodiscard]] const store_type& store() const { return lps_; }
  [[nodiscard]] const history_type& history() const { return history_; }

  /// The *local index* of the first LP here is the number of the worker's LPs of earlier types.
  void set_first_index(std::size_t index) { first_index_ = index; }
  [[nodiscard]] std::size_t local_index(lp_id id) const { return first_index_ + lps_.place_of(id); }

  /// Makes the next LP and calls its `start`, as the event `key`.
  void start_next(const Model& model, std::uint64_t seed, const event_key& key) {
    try {
      if constexpr (has_processes<LP>) {
        const factory_scope scope(space_.effects, key);
        slot& made = lps_.make_next(model, seed);
        const lp_id id = key.receiver();
        if (!stream_ || lps_.tile_of(id) != lps_.tile_of(id - 1))
          stream_ = std::make_shared<process_stream::element_type>();
        made.process_state.start(space_, key, made.lp, made.core, stream_);
      } else {
        [[maybe_unused]] slot& made = lps_.make_next(model, seed);
        if constexpr (starts<LP, Model>) {
          context<Model, LP> sim(space_, key, made.core);
          made.lp.start(sim);
        }
      }
    } catch (...) {
      space_.effects.report(std::current_exception());
    }
  }

  /// Runs events that nothing can roll back, and takes over their ownership. The caller counts them as executed, and
  /// those as committed that do not wait in the history. It returns the number of the latter.
  [[gnu::always_inline]] std::size_t run_safely(event_span events) {
    slot& target = begin_step(events);
    saver_.on_safe_event(target.extra.log, step_type(space_, events, target.core, nullptr));
    if constexpr (logs_safe_events) {
      handle(target, events, history_.append(events, target.core, 0, entry_state::safe).outcome);
      return 0;
    } else {
      nothing dropped;
      handle(target, events, dropped);
      release(events);
      return events.size();
    }
  }

  /// Runs events so that they can be undone, and takes over their ownership. `expect_sends` must follow.
  [[gnu::always_inline]] void speculate(event_span events) {
    slot& target = begin_step(events);
    entry& added = chain_entry(target, events, entry_state::speculated);
    step_type saved(space_, events, target.core, nullptr);
    const auto save = [&]() __attribute__((always_inline)) { return saver_.save(target.lp, target.extra.log, saved); };
    try {
      saver_.timed(space_.effects.saving.seconds, [&]() __attribute__((always_inline)) { added.saved.fill(save); });
    } catch (...) {
      fail(added.event);
    }
    if (!handle<!saver::copies>(target, events, added.outcome)) [[unlikely]]
      added.state = entry_state::threw;
  }

  void expect_sends(std::size_t count) { history_.expect_sends(count); }
  void log_send(event_key& sent, std::uint64_t copy) { history_.log_send(sent, copy); }

  /// Passes over a cancellation or a cancelled timer. It is kept in case the cancellation rolls back.
  void skip_speculatively(const stored& event) {
    chain_entry(lps_[event.receiver()], {&event, 1}, entry_state::skipped);
  }

  /// Undoes what the receiver of `late` did from that key on. Its events go to `requeue`, its anti-events to `cancel`.
  template <std::invocable<const stored&> Requeue, std::invocable<const event_key&> Cancel>
  [[gnu::noinline]] rollback_result roll_back(const event_key& late, rollback_cause cause, Requeue requeue,
                                              Cancel cancel) {
    rollback_result done;
    if (history_.begin() == history_.end()) return done;
    slot& target = lps_[late.receiver()];
    const event_key bound = batched<LP> ? event_key::first_of(late.when()) : late;
    std::uint64_t& newest = target.extra.newest;
    while (newest >= history_.begin() && !(history_[newest].event < bound)) {
      entry& last = history_[newest];
      const event_span events = history_.events(newest);
      if (last.state != entry_state::skipped) {
        undo(target, last, events);
        done.zero_length = ++done.steps == 1 && batched<LP> && last.event.when() == late.when();
      }
      for (const stored& event : events) requeue(event);
      history_.for_each_anti_event(newest, cancel);
      last.state = entry_state::undone;
      newest = last.previous;
    }
    if (done.steps == 0) return done;
    fatal_on_throw(late, [&] { saver_.after_rollback(target.lp, target.extra.log); });
    probe_.on_rollback(local_index(late.receiver()), late, cause);
    return done;
  }

  void commit(const event_key& bound, bool thorough) {
    if constexpr (reversible || logs_safe_events) {
      retired sum{counts_.committed, counts_.last_stamp};  // Local, so that it stays in registers.
      history_.collect(
          bound, thorough, [&](entry& oldest, std::uint64_t position) { commit_entry(oldest, position, sum); },
          [this](entry& moved, std::uint64_t position, std::uint64_t first_moved) {
            relink(moved, position, first_moved);
          });
      counts_.committed = sum.committed;
      counts_.last_stamp = sum.last_stamp;
    }
  }

  /// The sum over its LPs. If the mode pauses, each event then keeps that up to date until `forget_digest`.
  std::uint64_t digest() {
    if (digest_.is_known()) return digest_.sum();
    running_digest fresh(true);
    for (std::size_t at = 0; at < lps_.made(); ++at) fresh.change(lps_.id_at(at), 0, lps_[lps_.id_at(at)].core.digest);
    if constexpr (Mode.pauses) digest_ = fresh;
    review_extra_work();
    return fresh.sum();
  }

  void forget_digest() {
    digest_ = running_digest(false);
    review_extra_work();
  }

  /// After probes have come or gone.
  void review_extra_work() { has_extra_work_ = checks_ || digest_.is_known() || probe_.is_watching(); }

  /// At a cut, before shared LPs change their workers: what lies beside them refers to this one's history and
  /// workspace.
  PDES_COLD void reset_recovery_states() {
    if constexpr (reversible) {
      is_short_of_memory_ = false;
      if (std::exchange(reset_at_, history_.end()) == history_.end()) return;
      for (std::size_t at = 0; at < lps_.made(); ++at) {
        auto& extra = lps_[lps_.id_at(at)].extra;
        extra.newest = 0;
        saver::reset(extra.log);
      }
    }
  }

  /// Null for a type with no processes.
  process_scheduler* scheduler_of([[maybe_unused]] lp_id id) {
    if constexpr (has_processes<LP>) return &lps_[id].process_state;
    return nullptr;
  }

  /// At a cut, before something other than an event changes an LP. No replay would lead to its new state.
  void forget_past([[maybe_unused]] lp_id id) {
    if constexpr (reversible) saver::reset(lps_[id].extra.log);
  }

  /// From here on, an LP with no uncommitted step keeps no log either.
  PDES_COLD void release_memory() {
    history_.shrink();
    saver_.release_memory();
    if constexpr (resets_logs) {
      is_short_of_memory_ = true;
      for (std::size_t at = 0; at < lps_.made(); ++at) {
        auto& extra = lps_[lps_.id_at(at)].extra;
        if (extra.newest < history_.begin()) extra.log = {};
      }
    }
  }

 private:
  struct retired {
    std::uint64_t committed, last_stamp;
  };

  [[gnu::always_inline]] slot& begin_step(event_span events) {
    slot& target = lps_[events.front().receiver()];
    probe_.on_execute(events);
    if constexpr (saver::checks) check(target, events, [this](LP& lp, step_type& trial) { saver_.check(lp, trial); });
    if ((may_check || Mode.pauses || Probe::is_attachable) && has_extra_work_) [[unlikely]]
      do_extra_work(target, events);
    return target;
  }

  /// All that a step needs only at times, behind one branch.
  [[gnu::noinline]] void do_extra_work(slot& target, event_span events) {
    if constexpr (may_check) {
      if (checks_) check_by_switch(target, events);
    }
    if (digest_.is_known()) {
      std::uint64_t digest = target.core.digest;
      for (const stored& event : events) digest = extend_digest(digest, event);
      digest_.change(events.front().receiver(), target.core.digest, digest);
    }
    if (probe_.is_watching() && probe_.on_watched_call(local_index(events.front().receiver()), events))
      space_.fence = 0;
  }

  template <std::invocable<LP&, step_type&> Check>
  void check(slot& target, event_span events, Check action) {
    typename calls::outcome returned;
    step_type trial(space_, events, target.core, &returned);
    fatal_on_throw(events.front(), [&] { action(target.lp, trial); });
    counts_.checked += events.size();
  }

  [[gnu::cold, gnu::noinline]] void check_by_switch(slot& target, event_span events) {
    constexpr bool copies = surely_copyable<step_type, Mode.copied>;
    if constexpr (copies || step_type::can_undo) {
      check(target, events, &step_check<step_type, copies, false>::run);
    } else {
      [[maybe_unused]] static const bool once =
          (warn(concat(type_name<LP>(), " is not checked, since this program neither copies nor undoes it")), true);
    }
  }

  /// False if the handler threw. `NeedsUndo` says that only the LP's `undo` could take the step back.
  template <bool NeedsUndo = false, class Outcome>
  [[gnu::always_inline]] bool handle(slot& target, event_span events, Outcome& returned) {
    for (const stored& event : events) target.core.digest = extend_digest(target.core.digest, event);
    try {
      if constexpr (has_processes<LP>) {
        target.process_state.deliver(space_, events.front(), target.lp);
      } else {
        calls::handle(space_, events, target.lp, target.core, returned);
      }
      return true;
    } catch (...) {
      if (NeedsUndo && space_.effects.may_have_thrown_midway()) fail(events.front());
      space_.effects.report(std::current_exception());
      return false;
    }
  }

  /// Ends the run with the exception that is being handled, as an error of the receiver of `key`.
  [[noreturn]] PDES_COLD void fail(const event_key& key) {
    std::exception_ptr cause = std::current_exception();
    try {
      throw;
    } catch (const destroyed_lp& lost) {
      lps_.note_destroyed(lost.address);
      cause = lost.nested_ptr();
    } catch (...) {  // NOLINT(bugprone-empty-catch): it is thrown on below
    }
    std::rethrow_exception(lp_error_at<LP, Model>(space_.shape, key, cause));
  }

  /// For user code whose failure no rollback can mend.
  template <std::invocable Action>
  void fatal_on_throw(const event_key& key, Action action) {
    try {
      action();
    } catch (...) {
      fail(key);
    }
  }

  [[gnu::always_inline]] entry& chain_entry(slot& target, event_span events, entry_state state) {
    return history_.append(events, target.core, std::exchange(target.extra.newest, history_.end()), state);
  }

  void relink(entry& moved, [[maybe_unused]] std::uint64_t position, [[maybe_unused]] std::uint64_t first_moved) {
    if constexpr (reversible) {
      if (moved.state == entry_state::safe) return;
      std::uint64_t& newest = lps_[moved.event.receiver()].extra.newest;
      moved.previous = newest >= first_moved ? newest : 0;
      newest = position;
    }
  }

  void undo(slot& target, entry& last, event_span events) {
    typename calls::outcome* returned = nullptr;
    if constexpr (keeps_outcome) returned = last.state == entry_state::threw ? nullptr : &last.outcome;
    step_type undone(space_, events, last.core, returned);
    fatal_on_throw(last.event, [&] { saver_.undo(target.lp, target.extra.log, undone, *last.saved); });
    last.saved.reset();
    counts_.undone += events.size();
    probe_.on_undo(local_index(last.event.receiver()), events);
    if (Mode.pauses && digest_.is_known()) digest_.change(last.event.receiver(), target.core.digest, last.core.digest);
    target.core = last.core;
    space_.effects.retract(last.event);
  }

  void commit_entry(entry& oldest, std::uint64_t position, retired& sum) {
    const event_span events = batched<LP> ? history_.events(position) : event_span(&oldest.event, 1);
    if (oldest.state == entry_state::skipped) {
      counts_.dropped_timers += oldest.event.is_ordinary() ? 1 : 0;
      return release(events);
    }
    if constexpr (has_commit) fatal_on_throw(oldest.event, [&] { calls::commit(space_, events, oldest.outcome); });
    if constexpr (reversible && saver::has_log) {
      if (oldest.state == entry_state::speculated && (saver::hears_commits || is_short_of_memory_))
        commit_in_log(lps_[oldest.event.receiver()], position);
    }
    probe_.on_commit(events);
    retire(events, sum);
  }

  void commit_in_log(slot& target, [[maybe_unused]] std::uint64_t position) {
    saver_.on_commit(target.extra.log);
    if constexpr (resets_logs) {
      if (is_short_of_memory_ && target.extra.newest == position) target.extra.log = {};
    }
  }

  void retire(event_span events, retired& sum) {
    sum.committed += events.size();
    sum.last_stamp = std::max(sum.last_stamp, events.front().stamp);
    release(events);
  }

  void release(event_span events) {
    for (const stored& event : events) space_.payloads.release(event);
  }

  store_type lps_;
  workspace<Model>& space_;
  engine_counts& counts_;
  Probe probe_;
  saver saver_;
  bool checks_, has_extra_work_ = false, is_short_of_memory_ = false;
  running_digest digest_{Mode.pauses};
  std::size_t first_index_ = 0;
  std::uint64_t reset_at_ = 1;  // The end of the history when no LP last had a recovery state.
  [[no_unique_address]] member_if<has_processes<LP>, process_stream> stream_;  // Of the last that was started.
  history_type history_;
};

}  // namespace pdes::detail
