#pragma once

#include <concepts>
#include <functional>
#include <utility>

namespace pdes {

/// Wraps a function whose result depends on its arguments alone, and which does nothing else.
///
/// As the `combine` of `simulation::reduce`, it is then called on one rank for each LP, and not on all. The library
/// does not check the promise.
template <std::copy_constructible Function>
struct pure_function {
  /// Calls `function` with the arguments, and returns its result.
  template <class... Arguments>
    requires std::invocable<const Function&, Arguments...>
  constexpr decltype(auto) operator()(Arguments&&... arguments) const {
    return std::invoke(function, std::forward<Arguments>(arguments)...);
  }

  Function function;  ///< A copy of the wrapped function.
};

/// Deduces the type in `pdes::pure_function{f}`.
template <class Function>
pure_function(Function) -> pure_function<Function>;

}  // namespace pdes
