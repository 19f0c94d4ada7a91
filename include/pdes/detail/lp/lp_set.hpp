#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <new>
#include <pdes/core/detail/hash.hpp>
#include <pdes/detail/engine/engine.hpp>
#include <pdes/detail/lp/dispatch.hpp>
#include <pdes/detail/lp/history.hpp>
#include <pdes/detail/lp/lp_error.hpp>
#include <pdes/detail/lp/lp_store.hpp>
#include <pdes/detail/lp/saver_adapter.hpp>
#include <pdes/detail/lp/step.hpp>
#include <pdes/model/process.hpp>
#include <pdes/recovery/concept.hpp>
#include <span>
#include <string_view>

namespace pdes::detail {

/// Stands for the recovery policy where nothing rolls back or is checked.
struct no_recovery {
  using kind = recovery::kind;
  static constexpr std::string_view name = "none";

  template <recovery::step Step>
  static no_keeper keeper_for() {
    return {};
  }
};

template <any_model Model, recovery::policy Recovery>
struct lp_set_setup {
  workspace<Model>& space;
  counters& counts;
  const Recovery& recovery;
  const directory& owners;
  std::size_t worker;
  bool checks;
};

/// What a rollback did.
struct rollback_result {
  std::size_t steps = 0;
  std::uint32_t later_cycles = 0;  // Those after the late event's time. Counted only if observed.
  bool zero_length = false;
};

/// What ties an LP to its history.
template <bool Reversible, std::default_initializable Journal>
struct chain {
  [[no_unique_address]] member_if<Reversible, std::uint64_t> newest{};
  [[no_unique_address]] Journal journal{};
};

/// One worker's LPs of one type: runs their events, undoes them and commits them.
template <any_model Model, logical_process LP, recovery::policy Recovery, engine_mode Mode>
class lp_set {
  using stored = typename Model::shape_type::stored;
  using event_span = std::span<const stored>;
  using calls = dispatch<Model, LP>;
  using step_type = step<Model, LP>;

  static auto make_keeper(const Recovery& recovery) {
    if constexpr (irreversible<LP>) {
      return no_keeper{};
    } else {
      return recovery.template keeper_for<step_type>();
    }
  }

  using keeper = saver_adapter<decltype(make_keeper(std::declval<const Recovery&>())), step_type>;

 public:
  using lp_type = LP;
  static constexpr bool reversible = Mode.speculates && !irreversible<LP>;

 private:
  static constexpr bool counts_cycles = reversible && Mode.observed;
  static constexpr bool has_commit = lp_traits<Model, LP>::any_commit;
  static constexpr bool resets_journals =
      reversible && keeper::has_journal && std::is_move_assignable_v<typename keeper::journal>;
  static constexpr bool keeps_outcome = has_commit || (reversible && !keeper::copies);

  using log = detail::history<stored, member_if<reversible, typename keeper::memo>,
                              member_if<keeps_outcome, typename calls::outcome>, batched<LP>>;
  using entry = typename log::entry;
  using cycle_table = std::unique_ptr<cycle_count[]>;  // NOLINT(*-avoid-c-arrays): by slot, or null

 public:
  using store = lp_store<LP, chain<reversible, typename keeper::journal>,
                         member_if<process_oriented<LP>, process_host<Model, LP>>, Mode.flexible>;
  using slot = typename store::slot;
  static constexpr bool saves_to_heap = (reversible && (keeper::has_journal || !plain_data<typename keeper::memo>)) ||
                                        (keeps_outcome && !plain_data<typename calls::outcome>);

  explicit lp_set(const lp_set_setup<Model, Recovery>& setup)
      : lps(setup.owners, index_of<typename Model::shape_type::lp_types, LP>, setup.worker),
        space_(setup.space),
        counts_(setup.counts),
        keeper_(make_keeper(setup.recovery)),
        checks_(Mode.may_check && !irreversible<LP> && setup.checks) {}
  lp_set(const lp_set&) = delete;
  lp_set(lp_set&&) = delete;
  lp_set& operator=(const lp_set&) = delete;
  lp_set& operator=(lp_set&&) = delete;
  ~lp_set() = default;

  /// What a speculative event with one send adds to the history.
  static constexpr std::size_t step_bytes = reversible ? log::entry_bytes + sizeof(event_key) + sizeof(stored) : 0;

  [[nodiscard]] const log& history() const { return history_; }

  /// Makes the next LP and calls its `start`, as the event `key`.
  void start_next(const Model& model, std::uint64_t seed, const event_key& key) {
    try {
      [[maybe_unused]] slot& made = lps.make_next(model, seed);
      if constexpr (starts<LP, Model>) {
        context<Model, LP> sim(space_, key, made.core);
        made.lp.start(sim);
      }
      if constexpr (process_oriented<LP>) made.process_state.start(space_, key, made.lp, made.core);
    } catch (...) {
      space_.effects.blame(std::current_exception());
    }
  }

  /// Runs events that nothing can roll back, and takes over their ownership.
  [[gnu::always_inline]] void run_safely(event_span events) {
    slot& target = begin_step(events);
    keeper_.bypass(target.extra.journal);
    if constexpr (has_commit) {
      handle(target, events, history_.append(events, target.core, 0, entry_state::safe).outcome);
    } else {
      nothing dropped;
      handle(target, events, dropped);
      retire(events, counts_);
    }
  }

  /// Runs events so that they can be undone, and takes over their ownership. `expect_sends` must follow.
  [[gnu::always_inline]] void speculate(event_span events) {
    slot& target = begin_step(events);
    entry& added = chain_entry(target, events, entry_state::speculated);
    step_type saved(space_, events, target.core, nullptr);
    try {
      added.memo.fill(
          [&]() __attribute__((always_inline)) { return keeper_.save(target.lp, target.extra.journal, saved); });
    } catch (...) {
      fail(added.event);
    }
    if (!handle<!keeper::copies>(target, events, added.outcome)) [[unlikely]]
      added.state = entry_state::threw;
  }

  void expect_sends(std::size_t count) { history_.expect_sends(count); }
  void log_send(event_key& sent, std::uint64_t copy) { history_.log_send(sent, copy); }

  /// Passes over a cancellation or a cancelled timer. It is kept in case the cancellation rolls back.
  void skip_speculatively(const stored& event) {
    chain_entry(lps[event.receiver()], {&event, 1}, entry_state::skipped);
  }

  /// Undoes what the receiver of `late` did from that key on. Its events go to `requeue`, its anti-events to `cancel`.
  template <std::invocable<const stored&> Requeue, std::invocable<const event_key&> Cancel>
  [[gnu::noinline]] rollback_result roll_back(const event_key& late, Requeue requeue, Cancel cancel) {
    rollback_result done;
    [[maybe_unused]] std::uint64_t cycle = late.stamp;
    if (history_.begin() == history_.end()) return done;
    slot& target = lps[late.receiver()];
    const event_key bound = batched<LP> ? event_key::first_of(late.when()) : late;
    std::uint64_t& newest = target.extra.newest;
    while (newest >= history_.begin() && !(history_[newest].event < bound)) {
      entry& last = history_[newest];
      const event_span events = history_.events(newest);
      if (last.state != entry_state::skipped) {
        undo(target, last, events);
        done.zero_length = ++done.steps == 1 && batched<LP> && last.event.when() == late.when();
        if constexpr (counts_cycles) {
          if (last.event.stamp != late.stamp && std::exchange(cycle, last.event.stamp) != last.event.stamp)
            ++done.later_cycles;
        }
      }
      for (const stored& event : events) requeue(event);
      history_.for_each_anti_event(newest, cancel);
      last.state = entry_state::undone;
      newest = last.previous;
    }
    if (done.steps > 0) fatal_on_throw(late, [&] { keeper_.restored(target.lp, target.extra.journal); });
    return done;
  }

  void commit(const event_key& bound, bool thorough) {
    if constexpr (reversible || has_commit) {
      retired sum{counts_.committed, counts_.last_stamp};  // Local, so that it stays in registers.
      history_.collect(
          bound, thorough, [&](std::uint64_t position) { commit_entry(position, sum); },
          [this](entry& moved, std::uint64_t position, std::uint64_t first_moved) {
            relink(moved, position, first_moved);
          });
      counts_.committed = sum.committed;
      counts_.last_stamp = sum.last_stamp;
    }
  }

  /// The sum over its LPs. From here on each event keeps that up to date, until `forget_digest`.
  std::uint64_t digest() {
    if (!std::exchange(knows_digest_, true)) {
      digest_ = 0;
      for (std::size_t at = 0; at < lps.made(); ++at)
        digest_ += digest_term(lps.id_at(at), lps[lps.id_at(at)].core.digest);
    }
    has_extra_work_ = true;
    return digest_;
  }

  void forget_digest() {
    knows_digest_ = false;
    has_extra_work_ = checks_;
  }

  /// From here on, an LP with no uncommitted step keeps no journal either.
  [[gnu::cold]] void release_memory() {
    history_.shrink();
    if constexpr (resets_journals) {
      is_short_of_memory_ = true;
      for (std::size_t at = 0; at < lps.made(); ++at) {
        auto& extra = lps[lps.id_at(at)].extra;
        if (extra.newest < history_.begin()) extra.journal = {};
      }
    }
  }

  [[gnu::always_inline]] void prefetch(lp_id id) const {
    lps.prefetch(id);
    if constexpr (counts_cycles) {
      if (cycles_ != nullptr) [[unlikely]]
        detail::prefetch(&cycles_[lps.slot_of(id)]);
    }
  }

  [[gnu::cold]] void count_cycles() {
    if constexpr (counts_cycles) cycles_.reset(new cycle_count[lps.size()]);
  }

  /// After a migration, which changes the slots.
  void recount_cycles() {
    if constexpr (counts_cycles) {
      if (cycles_ != nullptr) count_cycles();
    }
  }

  /// Those since the last call, or 0 if they are not counted.
  std::uint32_t take_cycles([[maybe_unused]] lp_id id) {
    if constexpr (counts_cycles) {
      if (cycles_ != nullptr) return cycles_[lps.slot_of(id)].restart();
    }
    return 0;
  }

  store lps;

 private:
  struct retired {
    std::uint64_t committed, last_stamp;
  };

  [[gnu::always_inline]] slot& begin_step(event_span events) {
    slot& target = lps[events.front().receiver()];
    counts_.executed += events.size();
    if constexpr (counts_cycles) {
      if (cycles_ != nullptr) [[unlikely]]
        cycles_[lps.slot_of(events.front().receiver())].note(events.front().stamp);
    }
    if constexpr (keeper::checks) check(target, events, [this](LP& lp, step_type& trial) { keeper_.check(lp, trial); });
    if (has_extra_work_) [[unlikely]]
      do_extra_work(target, events);
    return target;
  }

  static std::uint64_t digest_term(lp_id id, std::uint64_t digest) { return mix(digest * (2 * std::uint64_t{id} + 1)); }

  void change_digest(lp_id id, std::uint64_t from, std::uint64_t to) {
    digest_ += digest_term(id, to) - digest_term(id, from);
  }

  /// All that a step needs only at times, behind one branch.
  [[gnu::noinline]] void do_extra_work(slot& target, event_span events) {
    if constexpr (Mode.may_check && !irreversible<LP>) {
      if (checks_) check_by_switch(target, events);
    }
    std::uint64_t digest = target.core.digest;
    for (const stored& event : events) digest = extend_digest(digest, event);
    change_digest(events.front().receiver(), target.core.digest, digest);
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
      if constexpr (process_oriented<LP>) {
        target.process_state.deliver(events.front());
      } else {
        calls::handle(space_, events, target.lp, target.core, returned);
      }
      return true;
    } catch (...) {
      if (NeedsUndo && may_have_thrown_midway()) fail(events.front());
      space_.effects.blame(std::current_exception());
      return false;
    }
  }

  /// A handler that throws gets no `undo`, so it must throw before it changes its LP. It cannot keep that rule where an
  /// allocation or a send fails.
  [[nodiscard, gnu::cold, gnu::noinline]] bool may_have_thrown_midway() const {
    try {
      throw;
    } catch (const std::bad_alloc&) {
      return true;
    } catch (...) {
      return std::current_exception() == space_.effects.failed_send;
    }
  }

  /// Ends the run with the exception that is being handled, as an error of the receiver of `key`.
  [[noreturn, gnu::cold, gnu::noinline]] void fail(const event_key& key) {
    std::exception_ptr cause = std::current_exception();
    try {
      throw;
    } catch (const destroyed_lp& lost) {
      lps.note_destroyed(lost.address);
      cause = lost.nested_ptr();
    } catch (...) {  // NOLINT(bugprone-empty-catch): it is thrown on below
    }
    std::rethrow_exception(blame<LP, Model>(space_.shape, key, cause));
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
      std::uint64_t& newest = lps[moved.event.receiver()].extra.newest;
      moved.previous = newest >= first_moved ? newest : 0;
      newest = position;
    }
  }

  void undo(slot& target, entry& last, event_span events) {
    typename calls::outcome* returned = nullptr;
    if constexpr (keeps_outcome) returned = last.state == entry_state::threw ? nullptr : &last.outcome;
    step_type undone(space_, events, last.core, returned);
    fatal_on_throw(last.event, [&] { keeper_.undo(target.lp, target.extra.journal, undone, *last.memo); });
    last.memo.reset();
    counts_.undone += events.size();
    if (reading* const metered = lps.reading_of(last.event.receiver())) metered->undone += events.size();
    if (knows_digest_) change_digest(last.event.receiver(), target.core.digest, last.core.digest);
    target.core = last.core;
    space_.effects.retract(last.event);
  }

  void commit_entry(std::uint64_t position, retired& sum) {
    entry& oldest = history_[position];
    const event_span events = history_.events(position);
    if (oldest.state == entry_state::skipped) {
      counts_.dropped_timers += oldest.event.is_ordinary() ? 1 : 0;
      return release(events);
    }
    if constexpr (has_commit) fatal_on_throw(oldest.event, [&] { calls::commit(space_, events, oldest.outcome); });
    if constexpr (reversible && keeper::has_journal) {
      if (oldest.state == entry_state::speculated) forget(lps[oldest.event.receiver()], position);
    }
    retire(events, sum);
  }

  void forget(slot& target, [[maybe_unused]] std::uint64_t position) {
    keeper_.forget(target.extra.journal);
    if constexpr (resets_journals) {
      if (is_short_of_memory_ && target.extra.newest == position) target.extra.journal = {};
    }
  }

  template <class Counts>
  void retire(event_span events, Counts& sum) {
    sum.committed += events.size();
    sum.last_stamp = std::max(sum.last_stamp, events.front().stamp);
    release(events);
  }

  void release(event_span events) {
    for (const stored& event : events) space_.payloads.release(event);
  }

  workspace<Model>& space_;
  counters& counts_;
  [[no_unique_address]] keeper keeper_;
  bool checks_;
  bool knows_digest_ = true;  // That of an LP that has run no event is 0.
  bool has_extra_work_ = true, is_short_of_memory_ = false;
  std::uint64_t digest_ = 0;
  log history_;
  [[no_unique_address]] member_if<counts_cycles, cycle_table> cycles_;
};

}  // namespace pdes::detail
