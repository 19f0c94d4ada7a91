#pragma once

#include <boost/mpi/communicator.hpp>
#include <memory>
#include <pdes/model/serialization.hpp>
#include <pdes/transport/detail/mpi/mpi_interconnect.hpp>
#include <pdes/transport/detail/ranks/network.hpp>
#include <pdes/transport/rank_tuning.hpp>
#include <string_view>

namespace pdes::transport {

/// A transport over MPI ranks, each of which runs its workers on threads.
///
/// Every rank of the communicator builds the same simulation and makes the same calls on it. MPI is initialised on
/// first use, unless the caller has done that. It needs the CMake component `pdes::mpi`.
struct mpi {
  using kind = transport::kind;
  using serializer = detail::boost_serializer;  ///< Types with a `serialize` cross ranks by Boost.Serialization.
  static constexpr std::string_view name = "mpi";

  boost::mpi::communicator communicator{};  ///< The ranks that take part. By default it is the world.
  rank_tuning tuning{};                     ///< How this rank talks to the others.

  /// Makes a `distributed_network` with `threads` workers on this rank, or for 0 its share of the usable cores. All
  /// ranks call it together. Throws `setup_error` if `tuning` is out of range, or if MPI was initialised with too
  /// little support for threads.
  [[nodiscard]] std::unique_ptr<detail::rank_network> connect(int threads) const {
    return std::make_unique<detail::rank_network>(std::make_unique<detail::mpi_interconnect>(communicator), tuning,
                                                  threads);
  }
};

}  // namespace pdes::transport
