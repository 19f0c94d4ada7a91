#pragma once

#include <bit>
#include <concepts>
#include <cstdint>
#include <exception>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/exceptions.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/model/model.hpp>
#include <string>
#include <typeinfo>

namespace pdes::detail {

/// An `lp_error` that says `name at time T: ` and then `message`, or with no message what `cause` says.
PDES_COLD inline std::exception_ptr make_lp_error(const std::exception_ptr& cause, const std::string& name, lp_id lp,
                                                  std::uint64_t stamp, bool is_ticks, const char* message = nullptr) {
  const auto real = std::bit_cast<double>(stamp);
  try {
    std::rethrow_exception(cause);
  } catch (...) {
    const std::string text = concat(name, " at time ", is_ticks ? concat(stamp) : concat(real), ": ",
                                    message != nullptr ? concat(message) : current_message());
    return std::make_exception_ptr(lp_error(text, lp, is_ticks ? static_cast<double>(stamp) : real));
  }
}

/// Wraps an exception in one that names the receiver and the time of the event at `key`.
template <logical_process LP, any_model Model>
PDES_COLD std::exception_ptr lp_error_at(const typename Model::shape_type& shape, const event_key& key,
                                         const std::exception_ptr& cause) {
  return make_lp_error(cause, concat(type_name<LP>(), "[", key.receiver() - shape.template first<LP>(), "]"),
                       key.receiver(), key.stamp, std::same_as<typename Model::time_type, ticks>);
}

}  // namespace pdes::detail
