#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <pdes/core/policy.hpp>
#include <pdes/detail/run/runner.hpp>
#include <pdes/detail/worker/port.hpp>
#include <pdes/detail/worker/quantum_sizer.hpp>
#include <pdes/gvt/concept.hpp>
#include <pdes/sync/detail/rollback_throttle.hpp>
#include <pdes/transport/concept.hpp>
#include <pdes/trigger/concept.hpp>
#include <pdes/window/concept.hpp>
#include <utility>

namespace pdes::detail {

/// The policies that a worker calls once per batch. Each may be a `one_of`.
template <any_policy Gvt, any_policy Trigger, any_policy Window>
struct round_policies {
  Gvt gvt;
  Trigger trigger;
  Window window;
};

template <any_policy Gvt, any_policy Trigger, any_policy Window>
round_policies(Gvt, Trigger, Window) -> round_policies<Gvt, Trigger, Window>;

/// One worker of any parallel protocol, as a state machine. A conservative one is a worker that does not speculate.
template <transport::endpoint Endpoint, class RoundPolicies>
class alignas(2 * cache_line) worker final : public transport::runnable {
 public:
  [[gnu::cold, gnu::noinline]] worker(runner& simulation, Endpoint endpoint, std::size_t self, RoundPolicies policies,
                                      bool speculates)
      : simulation_(simulation),
        engine_(simulation.worker(self)),
        time_(simulation.options().time),
        port_(std::move(endpoint), simulation, self),
        policies_(std::move(policies)),
        drift_(simulation.options().drift.value_or(0)),
        is_alone_(port_.workers() == 1 && !simulation.options().drift),
        speculates_(speculates) {
    with(policies_.gvt, [this](auto& algorithm) {
      if constexpr (requires { algorithm.prepare(port_); }) algorithm.prepare(port_);
    });
  }

  /// Nothing runs before the first round has ended.
  void resume(moment from, const segment& next) {
    segment_ = next;
    commit_ = safe_ = window_ = from;
    goal_ = {next.limit, stop_reason::end_time};
    phase_ = phase::running;
    wants_round_ = idle_ = starved_ = false;
    port_.begin_round();
    port_.read_clock();
  }

  [[gnu::noinline]] status step() override {
    receive();
    if (phase_ != phase::running) return drain();

    const gvt::activity permitted = with(policies_.gvt, [](auto& algorithm) { return algorithm.permits(); });
    const bool executed = permitted == gvt::activity::running && !idle_ && !port_.congested() && execute();
    starved_ = starved_ || !executed;
    if (permitted != gvt::activity::frozen) flush();

    const auto bounds = with(policies_.gvt, [this](auto& algorithm) { return algorithm.poll(port_, wants_round_); });
    if (bounds) {
      receive();
      end_round(*bounds);
    }
    return port_.take_activity() || executed || bounds ? status::working : status::waiting;
  }

  [[nodiscard]] std::uint64_t committed() const override { return committed_; }
  [[nodiscard]] const cut& goal() const { return goal_; }
  [[nodiscard]] std::uint64_t rounds() const { return rounds_; }
  [[nodiscard]] std::uint64_t trials() const { return port_.trials; }
  [[nodiscard]] double clock() const { return port_.last_clock; }

 private:
  enum class phase : std::uint8_t { running, draining, counting, abandoning };

  void receive() {
    while (transport::packet_ptr parcel = port_.receive_packet(transport::channel::events)) {
      if (parcel->least < std::min(drift_ > 0 ? commit_ : safe_, goal_.when))
        fail_gvt("an event arrived before the safe bound", parcel->least);
      with(policies_.gvt, [&](auto& algorithm) { algorithm.received(parcel->least, parcel->tag); });
      parcel->events + parcel->anti_events > 0 ? deliver(*parcel)
                                               : simulation_.output().deposit(view_of(parcel->bytes));
      engine_.outgoing.spares.recycle(std::move(parcel));
    }
  }

  void deliver(transport::packet& parcel) {
    idle_ = false;
    counters& counts = engine_.counts;
    const std::uint64_t before = counts.primary_rollbacks + counts.secondary_rollbacks;
    engine_.deliver(parcel);
    (port_.shares_rank_with(parcel.from) ? counts.regional_rollbacks : counts.remote_rollbacks) +=
        counts.primary_rollbacks + counts.secondary_rollbacks - before;
  }

  [[gnu::noinline]] void flush() {
    engine_.outgoing.flush([this](transport::packet_ptr parcel) { send(std::move(parcel)); });
  }

  void send(transport::packet_ptr parcel) {
    parcel->tag = with(policies_.gvt, [&](auto& algorithm) { return algorithm.sent(parcel->least); });
    port_.send_packet(std::move(parcel));
  }

  /// Committed output goes to the first worker as events do, so the next round waits for it.
  [[gnu::noinline]] void hand_in_output() {
    keyed_text& held = engine_.effects.output.text();
    if (port_.worker() == 0) return simulation_.output().deposit(held, event_key::first_of(commit_));
    output_parcel text;
    held.release(event_key::first_of(commit_), text);
    if (text.bytes.empty()) return;
    transport::packet_ptr parcel = engine_.outgoing.spares.blank(0, transport::channel::events);
    append(parcel->bytes, text.bytes);
    send(std::move(parcel));
  }

  /// Runs one batch, and decides whether to ask for a round.
  bool execute() {
    const moment safe = is_alone_ ? goal_.when : safe_;
    moment horizon = std::min(goal_.when, fuse_.is_blown(engine_.counts.undone) ? safe : std::max(safe, window_));
    std::size_t budget = sizer_.batch();
    const bool waits = port_.guard().is_set() && apply_memory_limits(safe, horizon, budget);
    apply_halt(horizon, budget);

    // An engine that drifts has clocks to advance even with no event, and a round lets those jump.
    const std::uint64_t executed = engine_.counts.executed;
    const std::size_t done =
        budget > 0 && (engine_.next() < horizon || drift_ > 0) ? run_batch(safe, horizon, budget) : 0;
    // A worker that has just run dry may get more before its next step, and a round would not help it.
    const moment next = engine_.next();
    wants_round_ = done == 0 || (done < budget && next != moment::last()) || waits ||
                   (drift_ > 0 && engine_.counts.executed == executed) ||
                   with(policies_.trigger, [&](auto& trigger) { return trigger.due(work_done(next)); });
    idle_ = done == 0 && budget > 0;
    return done > 0;
  }

  /// Shortens a batch to what the memory budget allows. True if the worker needs a round in order to go on.
  [[gnu::noinline]] bool apply_memory_limits(moment safe, moment& horizon, std::size_t& budget) {
    memory_guard& guard = port_.guard();
    const footprint mine = port_.memory();
    guard.observe(mine, engine_.counts.executed, time_.time_of(commit_));
    budget = std::min(budget, guard.longest_batch());
    engine_.saving_deadline = guard.next_reading();
    const bool waits = guard.must_wait(mine);
    const std::size_t speculative = waits ? 0 : guard.speculative_events(mine);
    const moment next = engine_.next();
    if (waits && next > commit_) {
      horizon = commit_;
    } else if (speculative < budget && (speculative == 0 || next < safe)) {
      horizon = std::min(horizon, safe);
    } else {
      budget = std::min(budget, speculative);
    }
    has_speculated_ = has_speculated_ || (horizon > safe && next < horizon);
    return waits;
  }

  /// Under a blocking algorithm, the trigger may end a batch early.
  void apply_halt(moment& horizon, std::size_t& budget) {
    if (!with(policies_.gvt, [](auto& algorithm) { return algorithm.blocking; })) return;
    with(policies_.trigger, [&](auto& trigger) {
      const trigger::work done = work_done(engine_.next());
      if constexpr (requires { trigger.span(done); })
        horizon = std::min(horizon, time_.after(commit_, trigger.span(done)));
      if constexpr (requires { trigger.events_left(done); })
        budget = std::min<std::uint64_t>(budget, trigger.events_left(done));
    });
  }

  std::size_t run_batch(moment safe, moment horizon, std::size_t budget) {
    note_blocked_time();
    const double began = port_.last_clock;
    const std::uint64_t executed = engine_.counts.executed;
    auto clock = [this, charged = executed]() mutable {
      port_.spend(engine_.counts.executed - std::exchange(charged, engine_.counts.executed),
                  std::exchange(engine_.effects.charged_seconds, 0));
      return port_.read_clock();
    };
    const std::size_t done = engine_.run(safe, horizon, budget, std::ref(clock));
    const double seconds = clock() - began;
    sizer_.update(done, seconds);
    engine_.counts.busy_seconds += seconds;
    port_.since_round.events += engine_.counts.executed - executed;
    ++port_.since_round.batches;
    return done;
  }

  void note_blocked_time() {
    if (!std::exchange(starved_, false)) return;
    const double since = port_.last_clock;
    engine_.counts.blocked_seconds += port_.read_clock() - since;
  }

  const trigger::work& work_done(moment next) {
    trigger::work& done = port_.since_round;
    done.gvt = time_.time_of(commit_);
    done.next_time = time_.time_of(next);
    done.lookahead = time_.lookahead();
    return done;
  }

  /// Every worker gets the same bounds, so all decide alike whether and where the run ends.
  [[gnu::noinline]] void end_round(const gvt::bounds& bounds) {
    if (bounds.commit < commit_) fail_gvt("GVT fell", bounds.commit);
    ++rounds_;
    committed_ = bounds.news.committed;
    wants_round_ = idle_ = false;
    // The others sent their output up to the last round's bounds before they joined this one, so it is in.
    if (port_.worker() == 0) simulation_.output().write(event_key::first_of(commit_));

    safe_ = std::min(goal_.when, std::max(safe_, firm_bound(bounds)));
    if (bounds.news.interrupted) aim_at_next_cut(stop_reason::interrupted);
    if (committed_ >= segment_.committed || rounds_ >= segment_.rounds) aim_at_next_cut(stop_reason::end_time);
    if (bounds.news.stop <= std::min(bounds.commit, goal_.when)) goal_ = {bounds.news.stop, stop_reason::stopped};
    if (bounds.commit >= goal_.when) return begin_cut(bounds.news.failed);

    commit_ = bounds.commit;
    port_.forget_exports(commit_);
    engine_.aim(std::min(goal_.when, bounds.news.stop));
    engine_.commit(event_key::first_of(commit_), false);
    if (!engine_.effects.output.text().empty()) hand_in_output();
    adapt(bounds.news);
  }

  /// How far events may run for good. The drift is at most the stop delay, so no later stop can fall before this.
  [[nodiscard]] moment firm_bound(const gvt::bounds& bounds) const {
    return drift_ > 0 ? std::min(time_.after(bounds.commit, drift_), bounds.news.stop) : bounds.safe;
  }

  /// Nothing at or past the safe bound has run for good.
  void aim_at_next_cut(stop_reason reason) {
    const moment next = is_alone_ ? std::max(safe_, std::min(goal_.when, port_.reach(engine_.next()))) : safe_;
    if (next < goal_.when) goal_ = {next, reason};
  }

  void adapt(const round_totals& all) {
    const double gvt = time_.time_of(commit_);
    if (port_.guard().is_set()) review_memory(all, gvt);
    const double width = speculates_ ? choose_window(all, gvt) : 0;
    if (port_.worker() == 0)
      simulation_.report_round({all.seconds, gvt, width, all.committed, all.executed, all.undone});
  }

  /// Only here may a worker roll back of its own accord: it has the new bounds, and has promised nothing since.
  [[gnu::noinline]] void review_memory(const round_totals& all, double gvt) {
    const bool is_over = port_.guard().review({all.firm_bytes, all.resident_bytes, all.speculative_bytes}, gvt);
    if (!is_over && !port_.guard().must_wait(port_.memory())) return;
    if (std::exchange(has_speculated_, false)) {
      engine_.rewind(safe_);
      engine_.commit(event_key::first_of(commit_), true);
    }
    if (!is_over) return;
    engine_.release_memory();
    if (port_.worker() == simulation_.topology().hosted.first) simulation_.release_memory();
  }

  double choose_window(const round_totals& all, double gvt) {
    fuse_.reset(engine_.counts.undone, all.committed, port_.workers());
    const window::measurement run{all.seconds, all.committed, gvt, time_.lookahead(), port_.workers(), all.undone};
    const double width = with(policies_.window, [&](auto& window) -> double { return window.width(run); });
    window_ = time_.after(commit_, width);
    return width;
  }

  /// After a failure the LPs' states are of no use, so there is nothing to roll back or wait for.
  [[gnu::cold, gnu::noinline]] void begin_cut(bool failed) {
    phase_ = failed ? phase::abandoning : phase::draining;
    if (failed) return;
    engine_.rewind(goal_.when);
    flush();
  }

  /// Every worker is at the cut, so no arrival causes another send, and counts that balance mean an empty network.
  [[gnu::cold, gnu::noinline]] status drain() {
    while (port_.receive()) {
    }
    if (phase_ == phase::draining) {
      port_.reduce({.in_transit = port_.in_transit(), .news = {}});
      phase_ = phase::counting;
    }
    if (phase_ == phase::counting) {
      const std::optional<gvt::bounds> count = port_.reduced();
      if (count && count->in_transit != 0) phase_ = phase::draining;
      if (!count || count->in_transit != 0) return port_.take_activity() ? status::working : status::waiting;
    }
    starved_ = true;
    note_blocked_time();
    return status::done;
  }

  [[noreturn, gnu::cold]] void fail_gvt(const char* what, moment when) const {
    throw error(concat(what, ", at time ", time_.time_of(when), " on worker ", port_.worker(), ": the GVT algorithm '",
                       name_of(policies_.gvt), "' or the transport is at fault"));
  }

  runner& simulation_;
  engine& engine_;
  timeline time_;
  port<Endpoint> port_;
  RoundPolicies policies_;
  rollback_throttle fuse_;
  quantum_sizer sizer_{25e-6};
  moment commit_, safe_, window_;
  segment segment_;
  cut goal_;
  phase phase_ = phase::running;
  double drift_;
  bool is_alone_;  // It can meet no straggler.
  bool speculates_;
  bool has_speculated_ = false;  // Under a memory budget, since it last took that back.
  bool wants_round_ = false;
  bool idle_ = false;     // It has nothing to run until an event arrives or a round ends.
  bool starved_ = false;  // A step has run no event since the last batch.
  std::uint64_t rounds_ = 0, committed_ = 0;
};

}  // namespace pdes::detail
