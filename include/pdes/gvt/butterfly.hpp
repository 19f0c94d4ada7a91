#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <pdes/gvt/concept.hpp>
#include <pdes/gvt/detail/butterfly_reduction.hpp>
#include <string_view>

namespace pdes::gvt {

/// Epochs and trials over a butterfly of point-to-point messages (Perumalla, Algorithm 1 and section 2.6).
///
/// A worker takes its bounds once, as it ends an epoch, and lowers them for each packet of that epoch that arrives
/// later. A trial is one reduction of those bounds and the packets in transit. Any worker can start a round, and
/// jump-start messages draw in the others.
class butterfly {
 public:
  using kind = gvt::kind;
  static constexpr std::string_view name = "butterfly";
  static constexpr bool blocking = false;

  static activity permits() { return activity::running; }

  std::uint32_t sent(moment /*least*/) {
    ++in_transit_[epoch_];
    return epoch_;
  }

  void received(moment least, std::uint32_t epoch) {
    --in_transit_[epoch];
    if (epoch != epoch_) least_received_ = std::min(least_received_, least);
  }

  template <port Port>
  std::optional<tally> poll(Port& port, bool wanted) {
    const bool called = reduction_.listen(port).has_value();
    if (state_ == state::idle) {
      if (!wanted && !called) return std::nullopt;
      end_epoch(port);
    }
    if (state_ != state::in_trial) begin_trial(port);
    const std::optional<tally> all = reduction_.result(port);
    if (!all) return std::nullopt;
    state_ = all->in_transit == 0 ? state::idle : state::between_trials;
    if (state_ == state::idle) return all;
    port.count_trial();
    return std::nullopt;
  }

 private:
  enum class state : std::uint8_t { idle, in_trial, between_trials };

  template <port Port>
  void end_epoch(Port& port) {
    port.begin_round();
    port.count_trial();
    epoch_ ^= 1U;
    at_cut_ = port.snapshot();
    least_received_ = moment::last();
    reduction_.jump_start(port);
  }

  template <port Port>
  void begin_trial(Port& port) {
    tally mine = at_cut_;
    mine.merge({in_transit_[epoch_ ^ 1U], least_received_, port.reach(least_received_), {}});
    reduction_.join(port, mine);
    state_ = state::in_trial;
  }

  state state_ = state::idle;
  std::uint32_t epoch_ = 0;  // Modulo 2: no packet spans more than two epochs.
  std::array<std::int64_t, 2> in_transit_{};
  tally at_cut_;
  moment least_received_ = moment::last();
  detail::butterfly_reduction reduction_;
};

}  // namespace pdes::gvt
