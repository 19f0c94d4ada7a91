#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/detail/run/run_state.hpp>
#include <pdes/detail/worker/memory_limiter.hpp>
#include <pdes/detail/worker/signal_slots.hpp>
#include <pdes/gvt/concept.hpp>
#include <pdes/transport/concept.hpp>
#include <pdes/trigger/concept.hpp>
#include <utility>

namespace pdes::detail {

/// A worker's link to the others. It is the `gvt::port` of the GVT algorithm and the worker's clock, and counts all
/// that passes. If the network is `Distributed`, it packs the events that leave the process.
template <transport::endpoint Endpoint, bool Distributed>
class port final : public worker_clock {
 public:
  port(Endpoint endpoint, run_state& run, const pdes::topology& team, worker_state& self, memory_limiter<>& memory)
      : endpoint_(std::move(endpoint)),
        run_(run),
        team_(team),
        self_(self),
        engine_(self.engine()),
        memory_(memory),
        time_(run.lookaheads().least()),
        workers_(topology().workers()),
        own_rank_(topology().rank_around(self.number)) {}

  // For the GVT algorithm.

  [[nodiscard]] std::size_t worker() const { return self_.number; }
  [[nodiscard]] std::size_t workers() const { return workers_; }
  [[nodiscard]] const pdes::topology& topology() const { return team_; }
  [[nodiscard]] moment reach(moment from) const { return time_.reach(from); }

  /// A stop request counts as an event in transit to every LP.
  gvt::bounds snapshot() {
    const moment next = engine_.next();
    const moment stop = engine_.stop();
    const engine_counts& counts = engine_.counts();
    gvt::bounds mine{.commit = std::min(next, stop),
                     .safe = std::min(reach(next), stop),
                     .news = {.stop = stop,
                              .committed = counts.committed,
                              .executed = counts.executed,
                              .undone = counts.undone,
                              .seconds = last_clock_,
                              .first_snapshot_seconds =
                                  has_real_clock ? static_cast<float>(engine_.saving().first_snapshot_seconds) : 0,
                              .failed = engine_.failed().has_value(),
                              .interrupted = run_.options().interrupted()}};
    if (self_.number == 0) add_what_the_first_reports(mine.news);
    if (memory_.is_set()) memory_.report(mine.news);
    return mine;
  }

  void begin_round() {
    since_round_ = {};
    has_begun_round_ = true;
  }

  void count_trial() { ++trials_; }

  void reduce(const gvt::bounds& value) {
    active_ = true;
    endpoint_.reduce(value);
  }

  std::optional<gvt::bounds> reduced() {
    std::optional<gvt::bounds> result = endpoint_.reduced();
    active_ = active_ || result.has_value();
    return result;
  }

  void send(std::size_t to, const gvt::signal& message) {
    transport::packet_ptr parcel = engine_.outgoing().spares().blank(to, transport::channel::signals);
    append(parcel->bytes, bytes_of(message));
    send_packet(std::move(parcel));
  }

  std::optional<gvt::signal> receive() {
    transport::packet_ptr parcel = receive_packet(transport::channel::signals);
    if (!parcel) return std::nullopt;
    const gvt::signal message = contents<const gvt::signal>(*parcel).front();
    engine_.outgoing().spares().recycle(std::move(parcel));
    return message;
  }

  void expose(std::size_t slot, std::size_t writer)
    requires transport::one_sided_endpoint<Endpoint>
  {
    slots_.expose(endpoint_, slot, writer);
  }

  void put(std::size_t to, std::size_t slot, const gvt::signal& message) {
    active_ = true;
    slots_.put(endpoint_, to, slot, message);
  }

  std::optional<gvt::signal> take(std::size_t slot) {
    std::optional<gvt::signal> message = slots_.take(endpoint_, slot);
    active_ = active_ || message.has_value();
    return message;
  }

  [[nodiscard]] bool is_prompt() const {
    if constexpr (requires { endpoint_.is_prompt(); }) {
      return endpoint_.is_prompt();
    } else {
      return false;
    }
  }

  // For the worker.

  void resume() {
    time_ = run_.lookaheads().least();
    since_round_ = {};
  }

  /// Whether the trigger has restarted since the last call.
  bool take_round_start() { return std::exchange(has_begun_round_, false); }

  /// After a packet has rolled LPs back.
  void charge_undoing() {
    if constexpr (!has_real_clock && requires { endpoint_.spend_on_undoing(charge_tag(), 0); }) {
      const std::uint64_t undone = engine_.counts().undone;
      endpoint_.spend_on_undoing(charge_tag(), undone - std::exchange(charged_undone_, undone));
    }
  }

  void send_packet(transport::packet_ptr parcel) {
    parcel->from = static_cast<std::uint32_t>(worker());
    if (parcel->events > 0) {
      (shares_rank_with(parcel->to) ? self_.counts.regional_events : self_.counts.remote_events) += parcel->events;
      self_.probes->for_each([&](probe& each) { each.on_packet(parcel->to, parcel->events); });
      if constexpr (Distributed) {
        if (!topology().hosted.contains(parcel->to)) parcel = pack(std::move(parcel));
      }
    }
    ++in_transit_;
    active_ = true;
    endpoint_.send(std::move(parcel));
  }

  /// Null if there is none. A packet of events must go to `events_in`.
  transport::packet_ptr receive_packet(transport::channel channel) {
    transport::packet_ptr parcel = endpoint_.receive(channel);
    if (!parcel) return nullptr;
    --in_transit_;
    active_ = true;
    return parcel;
  }

  owned_events events_in(transport::packet_ptr parcel) {
    if constexpr (Distributed) {
      if (!topology().hosted.contains(parcel->from)) return run_.model().stored->wire.unpack(std::move(parcel));
    }
    return {std::move(parcel), engine_.outgoing().format()};
  }

  /// What events own is on another rank's heap once they are sent there, and counts as this worker's speculation
  /// until GVT reaches them.
  void forget_exports([[maybe_unused]] moment gvt) {
    if constexpr (Distributed) {
      for (; !exports_.empty() && exports_.begin()->first <= gvt; exports_.erase(exports_.begin()))
        memory_.set_exported(exported_bytes_ -= exports_.begin()->second);
    }
  }

  [[nodiscard]] bool shares_rank_with(std::size_t other) const { return own_rank_.contains(other); }

  [[nodiscard]] bool congested() const {
    if constexpr (requires { endpoint_.congested(); }) {
      return endpoint_.congested();
    } else {
      return false;
    }
  }

  /// Packets sent less packets received, on all channels.
  [[nodiscard]] std::int64_t in_transit() const { return in_transit_; }

  [[nodiscard]] std::uint64_t trials() const { return trials_; }

  /// Whether anything has passed since the last call.
  bool take_activity() { return std::exchange(active_, false); }

  void count_quantum(std::uint64_t events) {
    since_round_.events += events;
    since_round_.batches = ++since_round_.quanta;
  }

  /// What the worker has done since its last round began.
  const trigger::work& work_done(moment gvt, moment next) {
    since_round_.gvt = time_.time_of(gvt);
    since_round_.next_time = time_.time_of(next);
    since_round_.lookahead = time_.lookahead();
    return since_round_;
  }

  double read() override { return last_clock_ = endpoint_.clock(); }

  double read_after_events() override {
    const std::uint64_t executed = engine_.counts().executed;
    endpoint_.spend(executed - std::exchange(charged_events_, executed), engine_.take_charged_seconds());
    return read();
  }

 private:
  static constexpr bool has_real_clock = !requires { requires Endpoint::has_virtual_clock; };

  void add_what_the_first_reports(round_totals& mine) const {
    const round_report& idle = run_.idle_totals();
    mine.committed += idle.committed;
    mine.executed += idle.executed;
    mine.undone += idle.undone;
    mine.first_snapshot_seconds += has_real_clock ? static_cast<float>(idle.first_snapshot_seconds) : 0;
    mine.wants_cut = run_.wants_cut();
  }

  transport::packet_ptr pack(transport::packet_ptr parcel) {
    const std::size_t before = parcel->bytes.size();
    parcel = run_.model().stored->wire.pack({std::move(parcel), engine_.outgoing().format()});
    if (memory_.is_set() && parcel->bytes.size() > before)
      memory_.set_exported(exported_bytes_ += exports_.emplace(parcel->least, parcel->bytes.size() - before)->second);
    return parcel;
  }

  Endpoint endpoint_;
  const run_state& run_;
  const pdes::topology& team_;
  worker_state& self_;
  engine& engine_;
  memory_limiter<>& memory_;
  timeline time_;
  std::size_t workers_;
  worker_range own_rank_;
  signal_slots slots_;
  trigger::work since_round_;
  member_if<Distributed, std::multimap<moment, std::size_t>> exports_;
  std::size_t exported_bytes_ = 0;
  std::uint64_t trials_ = 0, charged_events_ = 0, charged_undone_ = 0;
  std::int64_t in_transit_ = 0;
  double last_clock_ = 0;
  bool active_ = false, has_begun_round_ = false;
};

}  // namespace pdes::detail
