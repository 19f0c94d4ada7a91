#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <pdes/gvt/concept.hpp>

namespace pdes::detail {

/// Which reduction a worker is in, modulo 2. No packet spans more than two epochs, and no neighbour is more than one
/// reduction ahead.
struct epoch_and_trial {
  std::uint32_t epoch = 0, trial = 0;
};

/// Epochs and trials (Perumalla, Algorithm 1). The `Reduction` combines the workers' values, and says whether they halt
/// for that.
///
/// A worker takes its bounds once, as it ends an epoch, and lowers them for each packet of that epoch that arrives
/// later. A trial is one reduction of those bounds and the packets in transit.
template <std::semiregular Reduction>
class epoch_gvt {
 public:
  using kind = gvt::kind;
  static constexpr bool blocking = Reduction::blocking;

  [[nodiscard]] gvt::activity permits() const
    requires blocking
  {
    return state_ == state::idle ? gvt::activity::running : gvt::activity::draining;
  }

  static gvt::activity permits()
    requires(!blocking)
  {
    return gvt::activity::running;
  }

  template <gvt::port Port>
  void prepare(Port& port) {
    reduction_.prepare(port);
  }

  std::uint32_t sent(moment /*least*/) {
    ++in_transit_[now_.epoch];
    return now_.epoch;
  }

  void received(moment least, std::uint32_t epoch) {
    --in_transit_[epoch];
    if (epoch != now_.epoch) least_received_ = std::min(least_received_, least);
  }

  template <gvt::port Port>
  std::optional<gvt::bounds> poll(Port& port, bool wanted) {
    const bool is_called = reduction_.listen(port);
    if (state_ == state::idle) {
      if (!wanted && !is_called) return std::nullopt;
      end_epoch(port);
      reduction_.call_others(port, now_);
    }
    if (state_ != state::in_trial) begin_trial(port);
    const std::optional<gvt::bounds> all = reduction_.result(port, now_);
    if (!all) return std::nullopt;
    state_ = all->in_transit == 0 ? state::idle : state::between_trials;
    if (state_ == state::idle) return all;
    now_.trial ^= 1U;
    port.count_trial();
    return std::nullopt;
  }

 private:
  enum class state : std::uint8_t { idle, in_trial, between_trials };

  template <gvt::port Port>
  void end_epoch(Port& port) {
    port.begin_round();
    port.count_trial();
    now_ = {now_.epoch ^ 1U, 0};
    at_cut_ = port.snapshot();
    least_received_ = moment::last();
  }

  template <gvt::port Port>
  void begin_trial(Port& port) {
    gvt::bounds mine = at_cut_;
    mine.merge({in_transit_[now_.epoch ^ 1U], least_received_, port.reach(least_received_), {}});
    reduction_.join(port, mine);
    state_ = state::in_trial;
  }

  state state_ = state::idle;
  epoch_and_trial now_;
  std::array<std::int64_t, 2> in_transit_{};
  gvt::bounds at_cut_;
  moment least_received_ = moment::last();
  Reduction reduction_;
};

}  // namespace pdes::detail
