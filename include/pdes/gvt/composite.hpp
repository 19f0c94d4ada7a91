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

/// A GVT algorithm that halts the workers for one reduction of both the bounds and the count of packets in transit.
///
/// It repeats that only while some are in transit, so it suits runs with few under way (Perumalla, section 2.5). It has
/// the members that `gvt::policy` asks for, and is `blocking`.
struct composite : detail::epoch_gvt<detail::blocking_reduction> {
  static constexpr std::string_view name = "composite";
};

}  // namespace pdes::gvt

template <>
inline constexpr bool pdes::detail::is_library_algorithm<pdes::gvt::composite> = true;
