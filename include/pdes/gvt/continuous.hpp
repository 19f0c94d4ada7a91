#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <pdes/gvt/concept.hpp>
#include <string_view>

namespace pdes::gvt {

/// The default GVT algorithm, which gives packets one of two colours and halts no worker (Mikida, section 4.2.2, after
/// Mattern 1993).
///
/// A worker joins a round by changing the colour of its packets. *Trials*, each one reduction, then repeat until all
/// packets of the old colour have arrived. Those of the new colour may still be in transit, so their senders count
/// their least time.
///
/// On a prompt network (see `transport::endpoint`) the old packets will be in when the first trial ends. So that trial
/// only asks whether any could lower the bounds, and is the last if none can.
class continuous {
 public:
  using kind = gvt::kind;
  static constexpr std::string_view name = "continuous";
  static constexpr bool blocking = false;  ///< The trigger never halts a worker.

  /// Lets the worker run at all times.
  static activity permits() { return activity::running; }

  /// Counts a packet that leaves with no event before `least`, and returns its colour as the tag.
  std::uint32_t sent(moment least) {
    ++in_transit_[colour_];
    least_sent_ = std::min(least_sent_, least);
    return colour_;
  }

  /// Counts a packet that has arrived, under the colour that it was sent with.
  void received(moment /*least*/, std::uint32_t colour) { --in_transit_[colour]; }

  /// Joins a round if one is `wanted`, or goes on with the open one. It returns the round's result once, when that
  /// ends, and otherwise nothing.
  template <port Port>
  std::optional<bounds> poll(Port& port, bool wanted) {
    if (state_ == state::idle && !wanted) return std::nullopt;
    if (state_ != state::in_trial) {
      bounds mine = port.snapshot();
      const bool may_lower = least_sent_ < mine.commit;
      if (state_ == state::idle) {
        port.begin_round();
        colour_ ^= 1U;
        least_sent_ = moment::last();
      }
      const std::int64_t open = state_ == state::idle && port.is_prompt() ? may_lower : in_transit_[colour_ ^ 1U];
      mine.merge({.in_transit = open, .commit = least_sent_, .safe = least_sent_, .news = {}});
      port.count_trial();
      port.reduce(mine);
      state_ = state::in_trial;
    }
    const std::optional<bounds> all = port.reduced();
    if (!all) return std::nullopt;
    state_ = all->in_transit == 0 ? state::idle : state::between_trials;
    return state_ == state::idle ? all : std::nullopt;
  }

 private:
  enum class state : std::uint8_t { idle, in_trial, between_trials };

  state state_ = state::idle;
  std::uint32_t colour_ = 0;
  std::array<std::int64_t, 2> in_transit_{};
  moment least_sent_ = moment::last();
};

}  // namespace pdes::gvt

template <>
inline constexpr bool pdes::detail::is_library_algorithm<pdes::gvt::continuous> = true;
