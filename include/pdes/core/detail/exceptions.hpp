#pragma once

#include <cxxabi.h>

#include <concepts>
#include <cstdint>
#include <exception>
#include <new>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/function_ref.hpp>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/core/event.hpp>
#include <string>
#include <string_view>
#include <typeinfo>

/// How exceptions from user code and from the allocator become `pdes::error`s.
namespace pdes::detail {

inline constexpr std::string_view usual_remedy = "set a memory budget below that, or make the model smaller";

/// `remedy` says how to do with less.
PDES_COLD inline std::string out_of_memory_message(std::string_view remedy = usual_remedy) {
  return concat("out of memory, of which this process may use ", readable_size(static_cast<double>(usable_memory())),
                "; ", remedy);
}

/// Made at start-up, since there may be no room for a message later. Copying it allocates nothing.
inline const memory_error out_of_memory_fallback{"out of memory; set a memory budget, or make the model smaller"};

[[noreturn]] PDES_COLD inline void throw_out_of_memory() {
  try {
    throw memory_error(out_of_memory_message());
  } catch (const std::bad_alloc&) {
    throw memory_error(out_of_memory_fallback);
  }
}

/// What to tell a user of the exception that is being handled, whatever its type.
PDES_COLD inline std::string current_message(std::string_view remedy = usual_remedy) {
  try {
    throw;
  } catch (const std::bad_alloc&) {
    return out_of_memory_message(remedy);
  } catch (const std::exception& thrown) {
    return thrown.what();
  } catch (const std::string& thrown) {
    return thrown;
  } catch (const char* thrown) {
    return thrown != nullptr ? thrown : "threw a null pointer";
  } catch (...) {
    const std::type_info* const type = abi::__cxa_current_exception_type();
    return concat("threw ", type != nullptr ? readable_name(*type) : "something", ", which is no std::exception");
  }
}

/// Code of an LP or of its event has thrown in a part of the kernel that knows only the LP's id. `simulation` turns
/// this into an `lp_error`, which names the type.
struct transfer_error : error, std::nested_exception {
  enum class step : std::uint8_t { write, read, move };

  transfer_error(const std::string& message, lp_id id, moment time, step failed)
      : error(message), lp(id), when(time), failed_step(failed) {}

  lp_id lp;
  moment when;  // `moment::last()` stands for the time at which the run has paused.
  step failed_step;
};

/// Wraps the exception that is being handled, which came from the LP itself.
[[noreturn]] PDES_COLD inline void fail_transfer(transfer_error::step failed, lp_id lp, moment when = moment::last(),
                                                 const std::string& subject = "its state") {
  using enum transfer_error::step;
  const char* const verb = failed == write ? "serialized" : "read back";
  throw transfer_error(concat(subject, " cannot be ", failed == move ? "moved" : verb, ": ", current_message()), lp,
                       when, failed);
}

/// As that, for an exception that came from an event for the LP.
[[noreturn]] PDES_COLD inline void fail_transfer(transfer_error::step failed, const event_key& event,
                                                 const std::string& type) {
  fail_transfer(failed, event.receiver(), event.when(), concat("its event ", type, " from LP ", event.sender()));
}

/// An exception, and the place in the event order at which it arose.
struct failure {
  event_key key;
  std::exception_ptr error;
};

/// Carries an exception of the caller's own through the kernel. `simulation` throws the original.
struct callback_error : error, std::nested_exception {
  using error::error;
};

/// Calls a function that the caller has given in order to watch the run, and may use to end it by an exception.
inline void call_back(function_ref<void()> callback) {
  try {
    callback();
  } catch (const error&) {
    throw;
  } catch (const std::bad_alloc&) {
    throw;
  } catch (...) {
    throw callback_error(current_message());
  }
}

/// Rethrows the exception that is being handled, as a `pdes::error` unless it came from `call_back`.
[[noreturn]] PDES_COLD inline void rethrow_as_error() {
  try {
    try {
      throw;
    } catch (const callback_error& carrier) {
      carrier.rethrow_nested();
    } catch (const error&) {
      throw;
    } catch (const std::bad_alloc&) {
      throw;
    } catch (...) {
      std::throw_with_nested(error(current_message()));
    }
  } catch (const std::bad_alloc&) {
    throw_out_of_memory();
  }
}

/// Calls `action`, and passes any exception through `rethrow_as_error`.
PDES_COLD inline void with_named_errors(function_ref<void()> action) {
  try {
    action();
  } catch (...) {
    rethrow_as_error();
  }
}

}  // namespace pdes::detail
