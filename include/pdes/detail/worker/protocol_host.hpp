#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/detail/run/run_state.hpp>
#include <pdes/detail/worker/any_protocol.hpp>
#include <pdes/detail/worker/cut_agreement.hpp>
#include <pdes/detail/worker/lead_limiter.hpp>
#include <pdes/sync/concept.hpp>
#include <pdes/window/concept.hpp>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

/// A worker's window policy, with its type erased.
class window_source : public polymorphic_base {
 public:
  virtual double width(const window::measurement& run) = 0;

  /// With so many uncommitted events, a worker stops speculating.
  [[nodiscard]] virtual std::uint64_t event_limit() const = 0;
};

/// Stands between a worker and its protocol. It is the protocol's port, and holds the protocol to the rules that cuts
/// depend on.
template <deferred = void>
class protocol_host final : public sync::worker_port {
 public:
  PDES_COLD protocol_host(const run_state& run, const pdes::topology& team, const worker_state& self,
                          window_source& window, protocol_maker make)
      : run_(run),
        team_(team),
        engine_(self.engine()),
        time_(run.lookaheads().least()),
        window_(window),
        self_(self.number),
        is_alone_(team.workers() == 1),
        protocol_(make(*this)) {
    if (run.model().links && run.holds_all_lps()) limiter_.emplace(team.workers());
  }

  [[nodiscard]] const cut& goal() const { return agreement_.goal(); }
  [[nodiscard]] moment lead_bound() const { return agreement_.lead_bound(); }

  /// The width that the protocol has last asked for, or 0.
  [[nodiscard]] double width() const { return width_; }

  PDES_COLD void resume(const cut& from, const segment& next) {
    time_ = run_.lookaheads().least();
    agreement_.begin(from, next);
    granted_ = from.when;
    ++segments_;
    if (limiter_) limiter_->resume();
    may_run_ = is_alone_;
    protocol_->on_resume(*this);
  }

  /// Events that follow migrated LPs may be in transit at first, so nothing runs before a round has ended.
  sync::time_limits limits() {
    if (!may_run_) return {gvt(), gvt()};
    const sync::time_limits asked = protocol_->limits(*this);
    const moment safe = std::min(asked.safe, is_alone_ ? goal().when : lead_bound());
    granted_ = std::max(granted_, safe);
    const engine_counts& counts = engine_.counts();
    const bool is_full = counts.executed - counts.undone - counts.committed >= event_limit_;
    return {safe, std::min(is_full ? std::min(asked.horizon, asked.safe) : asked.horizon, goal().when)};
  }

  bool after_quantum() { return may_run_ && protocol_->after_quantum(*this); }

  /// Null if events from `least` on may arrive now. Otherwise the kind of policy that has promised that they would not.
  [[nodiscard]] const char* broken_promise(moment least) const {
    if (least >= goal().when) return nullptr;
    if (least < agreement_.safe()) return "gvt";
    return least < granted_ ? "sync" : nullptr;
  }

  void on_message(std::size_t from, std::string_view bytes) {
    is_receiving_ = true;
    protocol_->on_message(*this, from, bytes);
    is_receiving_ = false;
  }

  /// Takes a round's result. True if the segment's goal has been reached.
  bool end_round(const gvt::bounds& round) {
    if (!is_alone_ && round.news.stop < lead_bound() && !round.news.failed) [[unlikely]]
      refuse_late_stop(round.news.stop);
    moment lead = protocol_->lead_bound(*this, round);
    // A worker alone is not held to the lead bound, so it may have run up to its next event.
    if (is_alone_ && agreement_.is_cut_short_by(round)) lead = std::max(lead, reach(next()));
    may_run_ = true;
    if (!limiter_) return agreement_.update(round, lead);
    const double span = limiter_->span_after(time_.time_of(round.commit), round.news.committed);
    const auto limit_from = [&](moment from) { return std::max(after(from, span), moment{from.stamp + 1, 0}); };
    gvt::bounds limited = round;
    limited.safe = std::min(round.safe, limit_from(round.commit));
    return agreement_.update(limited,
                             std::min(lead, limit_from(is_alone_ ? std::max(round.commit, next()) : round.commit)));
  }

  void on_round(const gvt::bounds& round) {
    round_ = &round;
    protocol_->on_round(*this, round);
    round_ = nullptr;
  }

  [[nodiscard]] bool has_messages() const { return !messages_.empty(); }

  /// Passes on each control message. The worker's events must go first.
  template <std::invocable<transport::packet_ptr> Send>
  void flush(Send send) {
    for (transport::packet_ptr& each : messages_) send(std::move(each));
    messages_.clear();
  }

  [[nodiscard]] std::size_t worker() const override { return self_; }
  [[nodiscard]] const pdes::topology& topology() const override { return team_; }
  [[nodiscard]] double lookahead() const override { return time_.lookahead(); }
  [[nodiscard]] moment reach(moment from) const override { return time_.reach(from); }
  [[nodiscard]] moment reach(moment from, std::size_t to) const override {
    return run_.lookaheads().between(self_, to).reach(from);
  }
  [[nodiscard]] std::vector<std::size_t> senders() const override { return neighbours(false); }
  [[nodiscard]] std::vector<std::size_t> receivers() const override { return neighbours(true); }
  [[nodiscard]] moment stop_reach(moment from) const override { return run_.options().stop_delay.reach(from); }
  [[nodiscard]] moment after(moment from, double span) const override { return time_.after(from, span); }
  [[nodiscard]] moment gvt() const override { return agreement_.gvt(); }
  [[nodiscard]] moment safe() const override { return is_alone_ ? moment::last() : agreement_.safe(); }
  [[nodiscard]] moment end() const override { return agreement_.likely_end(); }
  moment next() override { return engine_.next(); }
  [[nodiscard]] std::uint64_t executed() const override { return engine_.counts().executed; }
  [[nodiscard]] std::uint64_t undone() const override { return engine_.counts().undone; }

  double window() override {
    if (round_ == nullptr) refuse("may ask for the window only once in each `on_round`");
    const round_totals& all = std::exchange(round_, nullptr)->news;
    width_ = window_.width({all.seconds, all.committed, time_.time_of(gvt()), lookahead(), workers(), all.undone,
                            segments_, all.first_snapshot_seconds});
    event_limit_ = window_.event_limit();
    return width_;
  }

  void send(std::size_t to, std::string_view bytes) override {
    if (is_receiving_) refuse("may not send in `on_message`; send in `after_quantum`, which follows");
    if (to >= workers() || to == self_) refuse("may send only to the other workers");
    messages_.push_back(engine_.outgoing().spares().message(to, packet_kind::control, bytes));
  }

 private:
  [[nodiscard]] PDES_COLD std::vector<std::size_t> neighbours(bool is_outgoing) const {
    std::vector<std::size_t> all;
    for (std::size_t other = 0; other < workers(); ++other) {
      if (run_.lookaheads().may_send(is_outgoing ? self_ : other, is_outgoing ? other : self_)) all.push_back(other);
    }
    return all;
  }

  [[noreturn]] PDES_COLD static void refuse(const char* rule) { throw error(concat("a protocol ", rule)); }

  [[noreturn]] PDES_COLD void refuse_late_stop(moment stop) const {
    throw error(concat("an LP has stopped the run at time ", time_.time_of(stop),
                       ", but the protocol has let workers run up to ", time_.time_of(lead_bound()),
                       "; lower its lead bound, or call set_stop_delay"));
  }

  const run_state& run_;
  const pdes::topology& team_;
  engine& engine_;
  timeline time_;
  window_source& window_;
  std::size_t self_;
  cut_agreement agreement_;
  std::optional<lead_limiter> limiter_;  // Out of core, the protocol runs up to its own lead bound in any case.
  moment granted_;                       // The greatest safe limit that the protocol has given.
  const gvt::bounds* round_ = nullptr;
  double width_ = 0;
  std::uint64_t segments_ = 0, event_limit_ = UINT64_MAX;
  unshared_vector<transport::packet_ptr> messages_;
  bool is_alone_, may_run_ = false, is_receiving_ = false;
  std::unique_ptr<any_protocol> protocol_;  // Last, since it is made with this port.
};

}  // namespace pdes::detail
