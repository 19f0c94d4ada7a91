#pragma once

#include <concepts>
#include <cstddef>
#include <optional>
#include <pdes/gvt/concept.hpp>
#include <pdes/gvt/detail/butterfly_reduction.hpp>
#include <pdes/gvt/detail/epoch_gvt.hpp>

namespace pdes::detail {

using signal_butterfly = butterfly_reduction<gvt::signal>;

/// The reduction of `epoch_gvt` over a butterfly, whose signals the `Carrier` moves. No worker halts. Any can start a
/// round, and jump-start signals draw in the others.
template <std::semiregular Carrier>
class signal_reduction {
 public:
  static constexpr bool blocking = false;

  template <gvt::port Port>
  void prepare(Port& port) {
    butterfly_ = {port.worker(), port.topology().nodes};
    Carrier::prepare(port, butterfly_.links());
  }

  /// True if another worker has begun a reduction that this one has not joined.
  template <gvt::port Port>
  bool listen(Port& port) {
    Carrier::listen(port, butterfly_);
    return butterfly_.is_called();
  }

  template <gvt::port Port>
  void call_others(Port& port, epoch_and_trial now) const {
    butterfly_.jump_start(sender(port, now));
  }

  template <gvt::port Port>
  void join(Port& /*port*/, const gvt::bounds& value) {
    butterfly_.join(value);
  }

  template <gvt::port Port>
  std::optional<gvt::bounds> result(Port& port, epoch_and_trial now) {
    return butterfly_.result(sender(port, now));
  }

 private:
  template <gvt::port Port>
  static auto sender(Port& port, epoch_and_trial now) {
    return [&port, now](std::size_t to, const gvt::signal& message) { Carrier::send(port, to, message, now); };
  }

  signal_butterfly butterfly_;
};

}  // namespace pdes::detail
