#pragma once

#include <pdes/gvt/detail/quiescent_gvt.hpp>
#include <string_view>

namespace pdes::gvt {

/// A GVT algorithm that halts the workers only until no packet is in transit (Mikida, section 4.2.1).
///
/// They work on during the reduction, so it suits a machine on which that is slow. What they then run and send follows
/// from events that are in the reduction, so it cannot lower the bounds. It has the members that `gvt::policy` asks
/// for, and is `blocking`.
struct async_reduction : detail::quiescent_gvt<activity::running> {
  static constexpr std::string_view name = "async-reduction";
};

}  // namespace pdes::gvt

template <>
inline constexpr bool pdes::detail::is_library_algorithm<pdes::gvt::async_reduction> = true;
