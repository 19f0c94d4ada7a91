#pragma once

#include <cstdint>
#include <optional>
#include <pdes/gvt/concept.hpp>

namespace pdes::detail {

/// Halts every worker until no packet is in transit, and then reduces their bounds (Mikida, section 4.2).
///
/// A worker is frozen from its part in a count until the result. So no packet is counted as received that was not
/// counted as sent, and a sum of zero means that the network is empty.
template <gvt::activity WhileReducing>
class quiescent_gvt {
 public:
  using kind = gvt::kind;
  static constexpr bool blocking = true;

  [[nodiscard]] gvt::activity permits() const {
    if (state_ == state::idle) return gvt::activity::running;
    if (state_ == state::reducing) return WhileReducing;
    return state_ == state::counting ? gvt::activity::frozen : gvt::activity::draining;
  }

  std::uint32_t sent(moment /*least*/) {
    ++in_transit_;
    return 0;
  }

  void received(moment /*least*/, std::uint32_t /*tag*/) { --in_transit_; }

  template <gvt::port Port>
  std::optional<gvt::bounds> poll(Port& port, bool wanted) {
    if ((state_ == state::idle && wanted) || state_ == state::draining) {
      port.count_trial();
      port.reduce({.in_transit = in_transit_, .news = {}});
      state_ = state::counting;
    }
    if (state_ == state::counting) {
      const std::optional<gvt::bounds> count = port.reduced();
      if (!count) return std::nullopt;
      state_ = count->in_transit == 0 ? state::reducing : state::draining;
      if (state_ == state::draining) return std::nullopt;
      port.begin_round();
      port.reduce(port.snapshot());
    }
    if (state_ != state::reducing) return std::nullopt;
    std::optional<gvt::bounds> result = port.reduced();
    if (result) state_ = state::idle;
    return result;
  }

 private:
  enum class state : std::uint8_t { idle, counting, draining, reducing };

  state state_ = state::idle;
  std::int64_t in_transit_ = 0;
};

}  // namespace pdes::detail
