#pragma once

#include <cstddef>
#include <optional>
#include <pdes/gvt/detail/signal_reduction.hpp>
#include <string_view>

namespace pdes::detail {

/// Each neighbour writes to five slots: one for each parity of epoch and trial, and one for jump-starts.
///
/// A neighbour returns to a value's slot two reductions later at the soonest, and it cannot end the one between until
/// this worker has read that value. A jump-start may be overwritten unread, but only by a later one.
struct one_sided_carrier {
  static constexpr std::size_t slots_per_link = 5, jump_start_slot = 4;

  static void prepare(gvt::one_sided_port auto& port, const butterfly_links& links) {
    for (std::size_t slot = 0; slot < links.all.size() * slots_per_link; ++slot) {
      port.expose(slot, links.all[slot / slots_per_link].peer);
    }
  }

  static void send(gvt::one_sided_port auto& port, std::size_t to, const gvt::signal& message, epoch_and_trial now) {
    const std::size_t place = message.has_value ? 2 * now.epoch + now.trial : jump_start_slot;
    port.put(to, message.link * slots_per_link + place, message);
  }

  static void listen(gvt::one_sided_port auto& port, signal_butterfly& reduction) {
    for (std::size_t slot = 0; slot < reduction.links().all.size() * slots_per_link; ++slot) {
      if (const std::optional<gvt::signal> message = port.take(slot)) reduction.accept(*message);
    }
  }
};

}  // namespace pdes::detail

namespace pdes::gvt {

/// A GVT algorithm like `butterfly` that writes its values into the neighbours' memory (Perumalla, section 2.7).
///
/// So they never queue behind events. The transport must have a `transport::one_sided_endpoint`, which on MPI ranks
/// needs MPI-3 RMA. It has the members that `gvt::policy` asks for, and is not `blocking`.
struct one_sided : detail::epoch_gvt<detail::signal_reduction<detail::one_sided_carrier>> {
  static constexpr std::string_view name = "one-sided";
};

}  // namespace pdes::gvt

template <>
inline constexpr bool pdes::detail::is_library_algorithm<pdes::gvt::one_sided> = true;
