#pragma once

#include <concepts>
#include <type_traits>

namespace pdes::detail {

template <class Signature>
class function_ref;

/// Refers to a function object that outlives it, as in C++26. It costs far less to compile than `std::function`.
template <class Result, class... Arguments>
class function_ref<Result(Arguments...)> {
 public:
  template <class Function>
    requires(!std::same_as<Function, function_ref> && std::invocable<const Function&, Arguments...>)
  function_ref(const Function& function)  // NOLINT(google-explicit-constructor): as std::function
      : function_(&function), call_([](const void* target, Arguments... arguments) -> Result {
          return (*static_cast<const Function*>(target))(static_cast<Arguments&&>(arguments)...);
        }) {}

  Result operator()(Arguments... arguments) const { return call_(function_, static_cast<Arguments&&>(arguments)...); }

 private:
  const void* function_;
  Result (*call_)(const void*, Arguments...);
};

}  // namespace pdes::detail
