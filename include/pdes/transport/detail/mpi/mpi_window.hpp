#pragma once

#include <mpi.h>

#include <algorithm>
#include <boost/mpi/exception.hpp>
#include <cstddef>
#include <cstdint>
#include <span>

namespace pdes::detail {

/// Words that other ranks write by MPI-3 RMA, in one passive epoch.
///
/// MPI leaves a load or a get undefined while a put to the same place is under way, in either memory model. It does
/// make accumulates atomic for each element, keeps the order of those from one origin to one place, and lets
/// MPI_REPLACE and MPI_NO_OP meet (MPI 3.1, sections 11.7.1 and 11.7.2). So every access is one of those two.
class mpi_window {
 public:
  /// False if this MPI cannot. Every rank calls it, and all must meet again before the first put.
  bool open(MPI_Comm ranks, std::size_t count) {
    std::uint64_t* words = nullptr;
    if (MPI_Win_allocate(static_cast<MPI_Aint>(count * sizeof *words), sizeof *words, MPI_INFO_NULL, ranks,
                         static_cast<void*>(&words), &window_) != MPI_SUCCESS) {
      return false;
    }
    BOOST_MPI_CHECK_RESULT(MPI_Comm_rank, (ranks, &self_));
    BOOST_MPI_CHECK_RESULT(MPI_Win_set_errhandler, (window_, MPI_ERRORS_RETURN));
    BOOST_MPI_CHECK_RESULT(MPI_Win_lock_all, (MPI_MODE_NOCHECK, window_));
    std::fill_n(words, count, 0);
    BOOST_MPI_CHECK_RESULT(MPI_Win_sync, (window_));
    return true;
  }

  void close() {
    BOOST_MPI_CHECK_RESULT(MPI_Win_unlock_all, (window_));
    BOOST_MPI_CHECK_RESULT(MPI_Win_free, (&window_));
  }

  /// MPI may hold back a plain accumulate until a flush, which blocks. One that fetches must reach its target for its
  /// request to end, and a request can be tested. Both spans must live until then.
  MPI_Request put(int to, std::size_t first, std::span<const std::uint64_t> values, std::span<std::uint64_t> former) {
    const auto count = static_cast<int>(values.size());
    MPI_Request request{};
    BOOST_MPI_CHECK_RESULT(MPI_Rget_accumulate,
                           (values.data(), count, MPI_UINT64_T, former.data(), count, MPI_UINT64_T, to,
                            static_cast<MPI_Aint>(first), count, MPI_UINT64_T, MPI_REPLACE, window_, &request));
    return request;
  }

  void read(std::size_t first, std::span<std::uint64_t> values) {
    const auto count = static_cast<int>(values.size());
    BOOST_MPI_CHECK_RESULT(MPI_Get_accumulate, (nullptr, 0, MPI_UINT64_T, values.data(), count, MPI_UINT64_T, self_,
                                                static_cast<MPI_Aint>(first), count, MPI_UINT64_T, MPI_NO_OP, window_));
    BOOST_MPI_CHECK_RESULT(MPI_Win_flush_local, (self_, window_));
  }

 private:
  MPI_Win window_ = MPI_WIN_NULL;
  int self_ = 0;
};

}  // namespace pdes::detail
