#pragma once

#include <mpi.h>

#include <boost/mpi/environment.hpp>
#include <boost/mpi/exception.hpp>
#include <cstdlib>
#include <optional>
#include <pdes/core/detail/system/watchdog.hpp>
#include <pdes/core/error.hpp>

namespace pdes::detail {

/// MPI_Finalize waits for the other ranks, which never come if this one alone exits with an error.
inline void finalize_mpi(int status, void* /*unused*/) {
  std::optional<watchdog> patience;
  if (status != 0) patience.emplace(status, "");
  if (!boost::mpi::environment::finalized()) MPI_Finalize();
}

/// A caller that has started MPI itself may also call it, from `on_progress` or from its output stream.
inline bool library_started_mpi = false;

/// Initialises MPI unless the caller has. Then it is finalised as the program exits.
inline void require_mpi() {
  if (boost::mpi::environment::finalized()) throw setup_error("MPI has been finalised, and cannot start again");
  if (boost::mpi::environment::initialized()) return;
  int provided = 0;
  BOOST_MPI_CHECK_RESULT(MPI_Init_thread, (nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided));
  library_started_mpi = true;
#ifdef __GLIBC__
  on_exit(finalize_mpi, nullptr);
#else
  std::atexit([] { finalize_mpi(0, nullptr); });
#endif
}

}  // namespace pdes::detail
