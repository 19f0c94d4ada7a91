#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/detail/engine/engine.hpp>
#include <pdes/detail/run/runner.hpp>
#include <pdes/detail/worker/memory_guard.hpp>
#include <pdes/detail/worker/signal_slots.hpp>
#include <pdes/gvt/concept.hpp>
#include <pdes/transport/concept.hpp>
#include <pdes/trigger/concept.hpp>
#include <utility>

namespace pdes::detail {

/// A worker's link to the others. It is the `gvt::port` of the GVT algorithm, and counts all that passes.
template <transport::endpoint Endpoint>
class port {
 public:
  port(Endpoint endpoint, runner& simulation, std::size_t self)
      : endpoint_(std::move(endpoint)),
        simulation_(simulation),
        engine_(simulation.worker(self)),
        run_(simulation.options()),
        self_(self),
        workers_(topology().workers()),
        hosted_(topology().hosted),
        own_rank_(topology().rank_around(self)),
        guard_(simulation.budget(), topology()) {}

  [[nodiscard]] std::size_t worker() const { return self_; }
  [[nodiscard]] std::size_t workers() const { return workers_; }
  [[nodiscard]] const pdes::topology& topology() const { return simulation_.topology(); }
  [[nodiscard]] bool shares_rank_with(std::size_t other) const { return own_rank_.contains(other); }
  [[nodiscard]] moment reach(moment from) const { return run_.time.reach(from); }

  /// A stop request counts as an event in transit to every LP.
  gvt::bounds snapshot() {
    const moment next = engine_.next();
    const moment stop = engine_.stop();
    const footprint used = guard_.is_set() ? measure_memory() : footprint{};
    return {.commit = std::min(next, stop),
            .safe = std::min(reach(next), stop),
            .news = {.stop = stop,
                     .committed = engine_.counts.committed,
                     .executed = engine_.counts.executed,
                     .undone = engine_.counts.undone,
                     .firm_bytes = used.base,
                     .resident_bytes = guard_.resident(),
                     .speculative_bytes = used.speculative + used.exported,
                     .seconds = last_clock,
                     .failed = engine_.failed.has_value(),
                     .interrupted = run_.interrupted()}};
  }

  void begin_round() { since_round = {}; }
  void count_trial() { ++trials; }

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
    transport::packet_ptr parcel = engine_.outgoing.spares.blank(to, transport::channel::signals);
    append(parcel->bytes, bytes_of(message));
    send_packet(std::move(parcel));
  }

  std::optional<gvt::signal> receive() {
    transport::packet_ptr parcel = receive_packet(transport::channel::signals);
    if (!parcel) return std::nullopt;
    const gvt::signal message = contents<const gvt::signal>(*parcel).front();
    engine_.outgoing.spares.recycle(std::move(parcel));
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

  void send_packet(transport::packet_ptr parcel) {
    parcel->from = static_cast<std::uint32_t>(self_);
    engine_.counts.local_events -= parcel->events;
    (shares_rank_with(parcel->to) ? engine_.counts.regional_events : engine_.counts.remote_events) += parcel->events;
    if (engine_.watcher != nullptr) engine_.watcher->sent(parcel->to, parcel->events);
    if (!hosted_.contains(parcel->to)) pack(*parcel);
    ++in_transit_;
    active_ = true;
    endpoint_.send(std::move(parcel));
  }

  transport::packet_ptr receive_packet(transport::channel channel) {
    transport::packet_ptr parcel = endpoint_.receive(channel);
    if (!parcel) return nullptr;
    --in_transit_;
    active_ = true;
    if (!hosted_.contains(parcel->from)) simulation_.wire().unpack(*parcel);
    return parcel;
  }

  /// What events own is on another rank's heap once they are sent there, and counts as this worker's speculation
  /// until GVT reaches them.
  [[nodiscard]] footprint memory() const {
    footprint used = engine_.memory();
    used.exported = exported_bytes_;
    return used;
  }

  memory_guard& guard() { return guard_; }

  void forget_exports(moment gvt) {
    for (; !exports_.empty() && exports_.begin()->first <= gvt; exports_.erase(exports_.begin())) {
      exported_bytes_ -= exports_.begin()->second;
    }
  }

  [[nodiscard]] bool congested() const {
    if constexpr (requires { endpoint_.congested(); }) {
      return endpoint_.congested();
    } else {
      return false;
    }
  }

  [[nodiscard]] bool is_prompt() const {
    if constexpr (requires { endpoint_.is_prompt(); }) {
      return endpoint_.is_prompt();
    } else {
      return false;
    }
  }

  /// Packets sent less packets received, on all channels.
  [[nodiscard]] std::int64_t in_transit() const { return in_transit_; }

  /// Whether anything has passed since the last call.
  bool take_activity() { return std::exchange(active_, false); }

  double read_clock() { return last_clock = endpoint_.clock(); }
  void spend(std::size_t events, double seconds) { endpoint_.spend(events, seconds); }

  trigger::work since_round;
  std::uint64_t trials = 0;
  double last_clock = 0;

 private:
  void pack(transport::packet& parcel) {
    const std::size_t before = parcel.bytes.size();
    simulation_.wire().pack(parcel);
    if (!guard_.is_set() || parcel.bytes.size() == before) return;
    exported_bytes_ += exports_.emplace(parcel.least, parcel.bytes.size() - before)->second;
  }

  /// The base part is that of the whole process, as its other workers last reported.
  footprint measure_memory() {
    footprint used = memory();
    used.base = simulation_.update_firm_bytes(std::exchange(firm_bytes_, used.base), used.base);
    return used;
  }

  Endpoint endpoint_;
  runner& simulation_;
  engine& engine_;
  const settings& run_;
  std::size_t self_, workers_;
  worker_range hosted_, own_rank_;
  memory_guard guard_;
  signal_slots slots_;
  std::multimap<moment, std::size_t> exports_;
  std::size_t firm_bytes_ = 0, exported_bytes_ = 0;
  std::int64_t in_transit_ = 0;
  bool active_ = false;
};

}  // namespace pdes::detail
