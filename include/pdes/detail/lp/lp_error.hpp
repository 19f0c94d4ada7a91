#pragma once

#include <cstdint>
#include <exception>
#include <pdes/core/detail/exceptions.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/model/model.hpp>
#include <string>

namespace pdes::detail {

[[gnu::cold]] inline std::exception_ptr make_lp_error(const std::exception_ptr& cause, const std::string& where,
                                                      lp_id lp, double time) {
  try {
    std::rethrow_exception(cause);
  } catch (...) {
    return std::make_exception_ptr(lp_error(concat(where, ": ", current_message()), lp, time));
  }
}

/// Wraps an exception in one that names the LP and the time of the event at `key`.
template <logical_process LP, any_model Model>
[[gnu::cold]] std::exception_ptr blame(const typename Model::shape_type& shape, const event_key& key,
                                       const std::exception_ptr& cause) {
  const auto time = std::bit_cast<typename Model::time_type>(key.stamp);
  const std::uint32_t index = key.receiver() - shape.template first<LP>();
  return make_lp_error(cause, concat(type_name<LP>(), "[", index, "] at time ", time), key.receiver(),
                       static_cast<double>(time));
}

/// As that, for an LP of any type.
template <any_model Model>
[[gnu::cold]] std::exception_ptr blame(const typename Model::shape_type& shape, const transfer_error& failed,
                                       moment paused) {
  const auto time =
      std::bit_cast<typename Model::time_type>((failed.when == moment::last() ? paused : failed.when).stamp);
  std::string name;
  hana::for_each(typename Model::shape_type::lp_types{}, [&]<class Type>(Type /*type*/) {
    const lp_id first = shape.template first<typename Type::type>();
    if (failed.lp >= first) name = concat(type_name<typename Type::type>(), "[", failed.lp - first, "]");
  });
  try {
    failed.rethrow_nested();
  } catch (...) {
    return std::make_exception_ptr(
        lp_error(concat(name, " at time ", time, ": ", failed.what()), failed.lp, static_cast<double>(time)));
  }
}

}  // namespace pdes::detail
