#pragma once

#include <string_view>

namespace pdes {

/// CMake and Conan read it from here.
inline constexpr std::string_view library_version = "0.1.0";

}  // namespace pdes
