#pragma once

#include <string_view>

namespace pdes {

/// The version of these headers. CMake, Conan and the manual read it from here.
inline constexpr std::string_view library_version = "0.2.0";

}  // namespace pdes
