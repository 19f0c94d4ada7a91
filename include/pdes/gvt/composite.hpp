#pragma once

#include <optional>
#include <pdes/gvt/detail/epoch_gvt.hpp>
#include <string_view>

namespace pdes::detail {

/// The transport's own reduction, for which each worker halts once its trigger is due.
struct blocking_reduction {
  static constexpr bool blocking = true;

  static void prepare(gvt::port auto& /*port*/) {}
  static bool listen(gvt::port auto& /*port*/) { return false; }
  static void call_others(gvt::port auto& /*port*/, epoch_and_trial /*now*/) {}
  static void join(gvt::port auto& port, const gvt::bounds& value) { port.reduce(value); }
  static std::optional<gvt::bounds> result(gvt::port auto& port, epoch_and_trial /*now*/) { return port.reduced(); }
};

}  // namespace pdes::detail

namespace pdes::gvt {

/// Workers halt for one reduction of both the bounds and the packets in transit, and repeat it only while some are
/// (Perumalla, section 2.5).
struct composite : detail::epoch_gvt<detail::blocking_reduction> {
  static constexpr std::string_view name = "composite";
};

}  // namespace pdes::gvt

template <>
inline constexpr bool pdes::detail::is_library_algorithm<pdes::gvt::composite> = true;
