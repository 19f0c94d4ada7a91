#pragma once

#include <pdes/gvt/detail/quiescent_gvt.hpp>
#include <string_view>

namespace pdes::gvt {

/// A GVT algorithm that halts the workers until no packet is in transit, and then through the reduction.
///
/// It gives the greatest GVT, and lets the trigger hold back speculation (Mikida, section 4.2). It has the members that
/// `gvt::policy` asks for, and is `blocking`.
struct synchronous : detail::quiescent_gvt<activity::frozen> {
  static constexpr std::string_view name = "synchronous";
};

}  // namespace pdes::gvt

template <>
inline constexpr bool pdes::detail::is_library_algorithm<pdes::gvt::synchronous> = true;
