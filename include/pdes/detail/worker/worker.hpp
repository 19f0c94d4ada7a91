#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/policy.hpp>
#include <pdes/detail/run/run_state.hpp>
#include <pdes/detail/worker/memory_limiter.hpp>
#include <pdes/detail/worker/port.hpp>
#include <pdes/detail/worker/protocol_host.hpp>
#include <pdes/detail/worker/quantum_runner.hpp>
#include <pdes/gvt/concept.hpp>
#include <pdes/transport/concept.hpp>
#include <pdes/trigger/concept.hpp>
#include <pdes/window/concept.hpp>
#include <string>
#include <utility>

namespace pdes::detail {

/// The policies that decide on GVT rounds and act on them. Each may be a `one_of`.
template <any_policy Gvt, any_policy Trigger, any_policy Window>
struct round_policies {
  Gvt gvt;
  Trigger trigger;
  Window window;
};

template <any_policy Gvt, any_policy Trigger, any_policy Window>
round_policies(Gvt, Trigger, Window) -> round_policies<Gvt, Trigger, Window>;

/// One worker of any protocol: it receives, runs a quantum, sends, and takes its part in GVT. It is a state machine
/// that never waits, and one thread at a time may step it.
///
/// Invariant: unless the GVT algorithm has frozen it, the worker has sent all that it had whenever that is polled.
template <transport::endpoint Endpoint, bool Distributed, class RoundPolicies>
class alignas(2 * cache_line) worker final : public transport::runnable, window_source {
 public:
  PDES_COLD worker(run_state& run, const topology& team, worker_state& self, round_listener& listener,
                   Endpoint endpoint,
                   const RoundPolicies& policies,  // NOLINT(modernize-pass-by-value): a policy need only be copyable
                   protocol_maker make_protocol)
      : run_(run),
        engine_(self.engine()),
        counts_(self.counts),
        listener_(listener),
        memory_(run, team, self),
        port_(std::move(endpoint), run, team, self, memory_),
        quanta_(self, port_, 25e-6),
        policies_(policies),
        protocol_(run, team, self, *this, make_protocol),
        writer_(run.output().is_for_each_rank() ? team.hosted.first : 0) {
    with(policies_.gvt, [this](auto& algorithm) {
      if constexpr (requires { algorithm.prepare(port_); }) algorithm.prepare(port_);
    });
  }

  PDES_COLD void resume(const cut& from, const segment& next) {
    phase_ = phase::running;
    wants_round_ = is_idle_ = false;
    port_.resume();
    quanta_.resume();
    protocol_.resume(from, next);
    trigger_origin_ = halt_ = protocol_.gvt();
  }

  status step() override {
    receive();
    if (phase_ != phase::running) return drain();

    const gvt::activity permitted = with(policies_.gvt, [](auto& algorithm) { return algorithm.permits(); });
    const bool has_run = permitted == gvt::activity::running && !is_idle_ && !port_.congested() && run_quantum();
    if (!has_run) quanta_.begin_wait();
    if (has_run && holds_packets()) return status::working;
    held_quanta_ = 0;
    if (permitted != gvt::activity::frozen) flush();

    const auto round = with(policies_.gvt, [this](auto& algorithm) { return algorithm.poll(port_, wants_round_); });
    if (port_.take_round_start() && is_blocking()) restart_trigger();
    if (round) {
      receive();
      end_round(*round);
    }
    return port_.take_activity() || has_run || round ? status::working : status::waiting;
  }

  [[nodiscard]] std::uint64_t committed() const override { return committed_; }
  [[nodiscard]] const cut& goal() const { return protocol_.goal(); }
  [[nodiscard]] std::uint64_t trials() const { return port_.trials(); }
  [[nodiscard]] double clock() const { return quanta_.last_clock(); }

 private:
  enum class phase : std::uint8_t { running, draining, counting, abandoning };

  static constexpr int most_held_quanta = 16;

  [[nodiscard]] const timeline& time() const { return run_.options().time; }

  [[nodiscard]] bool is_blocking() const {
    return with(policies_.gvt, [](const auto& algorithm) -> bool { return algorithm.blocking; });
  }

  double width(const window::measurement& run) override {
    return with(policies_.window, [&](auto& window) -> double { return window.width(run); });
  }

  [[nodiscard]] std::uint64_t event_limit() const override {
    return with(policies_.window, [](const auto& window) -> std::uint64_t {
      if constexpr (requires { window.event_limit(event_limit_tag()); }) {
        return window.event_limit(event_limit_tag());
      } else {
        return UINT64_MAX;
      }
    });
  }

  // Packets.

  void receive() {
    while (transport::packet_ptr parcel = port_.receive_packet(transport::channel::events)) accept(std::move(parcel));
  }

  void accept(transport::packet_ptr parcel) {
    if (const char* const promiser = protocol_.broken_promise(parcel->least)) [[unlikely]]
      fail("an event arrived before the safe bound", parcel->least, promiser);
    with(policies_.gvt, [&](auto& algorithm) { algorithm.received(parcel->least, parcel->tag); });
    const packet_kind kind = kind_of(*parcel);
    is_idle_ = is_idle_ && kind == packet_kind::output;
    if (kind == packet_kind::events) return deliver(std::move(parcel));
    kind == packet_kind::output ? run_.output().add(message_in(*parcel))
                                : protocol_.on_message(parcel->from, message_in(*parcel));
    engine_.outgoing().spares().recycle(std::move(parcel));
  }

  void deliver(transport::packet_ptr parcel) {
    const auto rollbacks = [this] { return engine_.counts().primary_rollbacks + engine_.counts().secondary_rollbacks; };
    std::uint64_t& caused =
        port_.shares_rank_with(parcel->from) ? counts_.regional_rollbacks : counts_.remote_rollbacks;
    const std::uint64_t before = rollbacks();
    engine_.deliver(port_.events_in(std::move(parcel)));
    caused += rollbacks() - before;
    port_.charge_undoing();
  }

  /// Among many workers, a quantum has few events for each. If those lie past the horizon, nobody needs them before the
  /// next round, and some more quanta go by without sending or polling.
  bool holds_packets() {
    const bool may_skip_polls = with(policies_.gvt, []<class Gvt>(const Gvt&) { return is_library_algorithm<Gvt>; });
    return may_skip_polls && !wants_round_ && ++held_quanta_ < most_held_quanta && !protocol_.has_messages() &&
           engine_.outgoing().can_wait(horizon_);
  }

  void flush() {
    engine_.outgoing().flush([this](transport::packet_ptr parcel) { send(std::move(parcel)); });
    protocol_.flush([this](transport::packet_ptr parcel) { send(std::move(parcel)); });
  }

  void send(transport::packet_ptr parcel) {
    parcel->tag = with(policies_.gvt, [&](auto& algorithm) { return algorithm.sent(parcel->least); });
    port_.send_packet(std::move(parcel));
  }

  /// Committed output goes to its writer as events do, so the next round waits for it.
  void send_output(const event_key& bound) {
    if (port_.worker() == writer_) return run_.output().add(engine_.output(), bound);
    std::string text;
    release_as_message(engine_.output(), bound, text);
    if (!text.empty()) send(engine_.outgoing().spares().message(writer_, packet_kind::output, text));
  }

  // Events.

  /// Runs one quantum, and decides whether to ask for a round. True if it has called on an LP.
  bool run_quantum() {
    const auto [safe, horizon] = protocol_.limits();
    horizon_ = horizon;
    quantum allowed{safe, horizon, quanta_.size()};
    const bool is_short_of_memory = memory_.is_set() && memory_.shorten(allowed, protocol_.gvt());
    if (is_blocking()) halt_at_trigger(allowed);

    std::size_t done = 0;
    if (allowed.most_calls > 0 && engine_.has_work(allowed)) {
      const std::uint64_t before = engine_.counts().executed;
      done = quanta_.run(allowed);
      port_.count_quantum(engine_.counts().executed - before);
    }

    // A worker that has just run out of events may get more before its next step, and a round would not help it.
    const moment next = engine_.next();
    const bool is_blocked = done == 0 || (done < allowed.most_calls && next != moment::last());
    wants_round_ =
        protocol_.after_quantum() || is_blocked || is_short_of_memory ||
        with(policies_.trigger, [&](auto& trigger) { return trigger.due(port_.work_done(trigger_origin_, next)); });
    is_idle_ = done == 0 && allowed.most_calls > 0;
    return done > 0;
  }

  /// Under a blocking GVT algorithm, the trigger may end a quantum early.
  void halt_at_trigger(quantum& allowed) {
    with(policies_.trigger, [&](auto& trigger) {
      const trigger::work& done = port_.work_done(trigger_origin_, engine_.next());
      if constexpr (requires { trigger.span(done); })
        halt_ = allowed.halt = time().after(trigger_origin_, trigger.span(done));
      if constexpr (requires { trigger.events_left(done); })
        allowed.most_calls = std::min<std::uint64_t>(allowed.most_calls, trigger.events_left(done));
    });
  }

  /// An algorithm may let the worker go on before the round's result is in. Until then the leash counts from the best
  /// guess of the new GVT: where all workers have halted, unless this one has an earlier event.
  void restart_trigger() {
    trigger_origin_ = std::max(trigger_origin_, std::min(halt_, engine_.next()));
    is_idle_ = false;
  }

  // Rounds and cuts.

  void end_round(const gvt::bounds& round) {
    if (round.commit < protocol_.gvt()) [[unlikely]]
      fail("GVT fell", round.commit, "gvt");
    committed_ = round.news.committed;
    wants_round_ = is_idle_ = false;
    // The others sent their output up to the last round's GVT before they joined this round, so it is in.
    if (port_.worker() == writer_) run_.output().write(event_key::first_of(protocol_.gvt()));
    if (protocol_.end_round(round)) return begin_cut(round.news.failed);

    trigger_origin_ = protocol_.gvt();
    const event_key bound = event_key::first_of(round.commit);
    port_.forget_exports(round.commit);
    engine_.commit(bound, false);
    if (!engine_.output().empty()) send_output(bound);
    if (memory_.is_set()) memory_.review(round.news, round.commit, protocol_.lead_bound());
    protocol_.on_round(round);
    if (port_.worker() > 0) return;
    const round_totals& all = round.news;
    listener_.end_round({all.seconds, time().time_of(round.commit), protocol_.width(), all.committed, all.executed,
                         all.undone, all.first_snapshot_seconds});
  }

  /// After a failure the LPs' states are of no use, so there is nothing to roll back or wait for.
  PDES_COLD void begin_cut(bool failed) {
    phase_ = failed ? phase::abandoning : phase::draining;
    if (failed) return;
    engine_.rewind(goal().when);
    flush();
  }

  /// Every worker is at the cut, so no arrival causes another send, and counts that balance mean an empty network.
  PDES_COLD status drain() {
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
    quanta_.begin_wait();
    quanta_.end_wait();
    return status::done;
  }

  /// `kind` is that of the policy at fault.
  [[noreturn]] PDES_COLD void fail(const char* what, moment when, std::string_view kind) const {
    throw error(concat(what, ", at time ", time().time_of(when), " on worker ", port_.worker(), ": the ",
                       kind == "gvt" ? "GVT algorithm '" : "protocol '",
                       run_.policies().find(std::string(kind))->second, "' or the transport is at fault"));
  }

  run_state& run_;
  engine& engine_;
  worker_counts& counts_;
  round_listener& listener_;
  memory_limiter<> memory_;
  port<Endpoint, Distributed> port_;
  quantum_runner quanta_;
  RoundPolicies policies_;
  protocol_host<> protocol_;
  std::uint64_t committed_ = 0;
  moment horizon_, halt_;  // Of the last quantum.
  moment trigger_origin_;  // GVT, as far as the trigger knows.
  std::size_t writer_;     // The worker that collects this one's output.
  int held_quanta_ = 0;
  phase phase_ = phase::running;
  bool wants_round_ = false;
  bool is_idle_ = false;  // It has nothing to run until an event or a control message arrives, or a round ends.
};

}  // namespace pdes::detail
