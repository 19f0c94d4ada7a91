#pragma once

#include <cstddef>
#include <optional>
#include <pdes/gvt/detail/signal_reduction.hpp>
#include <string_view>

namespace pdes::detail {

struct two_sided_carrier {
  static void prepare(gvt::port auto& /*port*/, const butterfly_links& /*links*/) {}

  static void send(gvt::port auto& port, std::size_t to, const gvt::signal& message, epoch_and_trial /*now*/) {
    port.send(to, message);
  }

  static void listen(gvt::port auto& port, signal_butterfly& reduction) {
    while (const std::optional<gvt::signal> message = port.receive()) reduction.accept(*message);
  }
};

}  // namespace pdes::detail

namespace pdes::gvt {

/// A GVT algorithm that reduces over point-to-point messages, and halts no worker (Perumalla, section 2.6).
///
/// The messages form a butterfly, inside each node first, and travel with the events. One worker's need starts a round
/// on all, so it suits workers that are unevenly busy. It has the members that `gvt::policy` asks for, and is not
/// `blocking`.
struct butterfly : detail::epoch_gvt<detail::signal_reduction<detail::two_sided_carrier>> {
  static constexpr std::string_view name = "butterfly";
};

}  // namespace pdes::gvt

template <>
inline constexpr bool pdes::detail::is_library_algorithm<pdes::gvt::butterfly> = true;
