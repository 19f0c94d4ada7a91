#pragma once

#include <optional>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <span>
#include <string>
#include <type_traits>

#include "../../include/mpi.h"

namespace virtual_mpi {

using pdes::detail::concat;

/// A mistake in a call, which goes to the communicator's error handler. Any other exception ends the run.
struct mpi_error : pdes::error {
  mpi_error(int error_class, const std::string& text) : pdes::error(text), code(error_class) {}

  int code;
  std::optional<MPI_Comm> comm;  ///< That of a request, since the call that completes one names none.
  bool is_in_status = false;     ///< The call returns MPI_ERR_IN_STATUS, and the handler still gets `code`.
};

[[noreturn, gnu::cold, gnu::noinline]] inline void refuse(int code, const char* complaint) {
  throw mpi_error(code, complaint);
}

inline void require(bool holds, int code, const char* complaint) {
  if (!holds) refuse(code, complaint);
}

/// The place for one of a call's results.
template <class Value>
  requires std::is_object_v<Value>
Value& output(Value* place) {
  require(place != nullptr, MPI_ERR_ARG, "a pointer for a result is null");
  return *place;
}

/// An array that a call was given.
template <class Value>
  requires std::is_object_v<Value>
std::span<Value> array_of(Value* first, int count) {
  require(count >= 0, MPI_ERR_COUNT, "the count is negative");
  require(count == 0 || first != nullptr, MPI_ERR_ARG, "an array is null");
  return {first, static_cast<std::size_t>(count)};
}

}  // namespace virtual_mpi
