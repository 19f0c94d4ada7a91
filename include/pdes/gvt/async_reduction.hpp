#pragma once

#include <pdes/gvt/detail/quiescent_gvt.hpp>
#include <string_view>

namespace pdes::gvt {

/// Workers halt until quiescence, and work on during the reduction (Mikida, section 4.2.1).
/// What they then run and send follows from events that are in the reduction, so it cannot lower the bounds.
struct async_reduction : detail::quiescent_gvt<activity::running> {
  static constexpr std::string_view name = "async-reduction";
};

}  // namespace pdes::gvt

template <>
inline constexpr bool pdes::detail::is_library_algorithm<pdes::gvt::async_reduction> = true;
