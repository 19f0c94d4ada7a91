#pragma once

#include <concepts>
#include <type_traits>

/// With PDES_SEPARATE_COMPILATION, what the standard flags offer and no model affects is only declared here. The files
/// in <pdes/src> compile it once.
#if defined(PDES_CLI_SEPARATE) && !defined(PDES_SEPARATE_COMPILATION)  // The earlier spelling.
#define PDES_SEPARATE_COMPILATION
#endif

/// Marks a function that runs at most a few times in each pause of a simulation. GCC optimises such a function lightly,
/// which takes less than half the time. It may not compute any part of a model's answer in floating point.
#if defined(__OPTIMIZE__) && !defined(__clang__)
#define PDES_COLD __attribute__((cold, noinline, noclone, optimize("O1")))
#else
#define PDES_COLD __attribute__((cold, noinline))
#endif

namespace pdes::detail {

/// Of the file that is being compiled.
#ifdef __OPTIMIZE__
constexpr bool is_optimised_build = true;
#else
constexpr bool is_optimised_build = false;
#endif

/// Between two stores, it keeps GCC from packing their values into one vector, which takes longer than it saves.
[[gnu::always_inline]] constexpr void keep_stores_apart() {
  if (!std::is_constant_evaluated()) asm volatile("");
}

/// `template <deferred = void>` marks code that is a template only so that it is compiled where it is used. An inline
/// function instantiates all the containers and algorithms that it names, in every file that includes it.
template <class T>
concept deferred = std::same_as<T, void>;

}  // namespace pdes::detail
