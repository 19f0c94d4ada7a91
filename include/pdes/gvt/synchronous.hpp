#pragma once

#include <pdes/gvt/detail/quiescent_gvt.hpp>
#include <string_view>

namespace pdes::gvt {

/// Workers halt through quiescence detection and the reduction (Mikida, section 4.2). It gives the greatest GVT.
struct synchronous : detail::quiescent_gvt<activity::frozen> {
  static constexpr std::string_view name = "synchronous";
};

}  // namespace pdes::gvt

template <>
inline constexpr bool pdes::detail::is_library_algorithm<pdes::gvt::synchronous> = true;
