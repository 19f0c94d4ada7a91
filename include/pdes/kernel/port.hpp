#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>
#include <pdes/gvt/concept.hpp>
#include <pdes/kernel/engine.hpp>
#include <pdes/kernel/settings.hpp>
#include <pdes/transport/concept.hpp>
#include <pdes/trigger/concept.hpp>
#include <utility>

namespace pdes::detail {

/// A worker's link to the others. It is the `gvt::port` of the GVT algorithm, and counts all that passes.
template <transport::endpoint Endpoint>
class port {
 public:
  port(Endpoint endpoint, engine& local, const settings& run, std::size_t self, std::size_t workers)
      : endpoint_(std::move(endpoint)), engine_(local), run_(run), self_(self), workers_(workers) {}

  [[nodiscard]] std::size_t worker() const { return self_; }
  [[nodiscard]] std::size_t workers() const { return workers_; }
  [[nodiscard]] moment reach(moment from) const { return run_.time.reach(from); }

  /// A stop request counts as an event in transit to every LP.
  gvt::tally snapshot() {
    const moment next = engine_.next();
    const moment stop = engine_.stop();
    const footprint used = run_.memory > 0 ? engine_.memory() : footprint{};
    return {.commit = std::min(next, stop),
            .safe = std::min(reach(next), stop),
            .news = {.stop = stop,
                     .committed = engine_.counts.committed,
                     .executed = engine_.counts.executed,
                     .firm_bytes = used.firm,
                     .speculative_bytes = used.speculative,
                     .seconds = last_clock,
                     .failed = engine_.failed.has_value(),
                     .interrupted = run_.interrupted()}};
  }

  void begin_round() { since_round = {}; }
  void count_trial() { ++trials; }

  void reduce(const gvt::tally& value) {
    active_ = true;
    endpoint_.reduce(value);
  }

  std::optional<gvt::tally> reduced() {
    std::optional<gvt::tally> result = endpoint_.reduced();
    active_ = active_ || result.has_value();
    return result;
  }

  void send(std::size_t to, const gvt::signal& message) {
    transport::packet_ptr parcel = engine_.outgoing.blank(to, transport::channel::signals);
    std::memcpy(parcel->bytes.extend(sizeof message), &message, sizeof message);
    send_packet(std::move(parcel));
  }

  std::optional<gvt::signal> receive() {
    transport::packet_ptr parcel = receive_packet(transport::channel::signals);
    if (!parcel) return std::nullopt;
    const gvt::signal message = contents<const gvt::signal>(*parcel).front();
    engine_.outgoing.recycle(std::move(parcel));
    return message;
  }

  void send_packet(transport::packet_ptr parcel) {
    parcel->from = static_cast<std::uint32_t>(self_);
    ++in_transit_;
    active_ = true;
    endpoint_.send(std::move(parcel));
  }

  transport::packet_ptr receive_packet(transport::channel channel) {
    transport::packet_ptr parcel = endpoint_.receive(channel);
    in_transit_ -= parcel ? 1 : 0;
    active_ = active_ || parcel;
    return parcel;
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
  Endpoint endpoint_;
  engine& engine_;
  const settings& run_;
  std::size_t self_, workers_;
  std::int64_t in_transit_ = 0;
  bool active_ = false;
};

}  // namespace pdes::detail
