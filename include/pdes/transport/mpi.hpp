#pragma once

#include <boost/mpi/communicator.hpp>
#include <memory>
#include <pdes/model/serialization.hpp>
#include <pdes/transport/detail/mpi/mpi_interconnect.hpp>
#include <pdes/transport/detail/ranks/network.hpp>
#include <pdes/transport/rank_tuning.hpp>
#include <string_view>

namespace pdes::transport {

/// Ranks of threads. Every rank of the communicator builds the same simulation and makes the same calls on it.
/// MPI is initialised on first use, unless the caller has done that. It needs the component `pdes::mpi`.
struct mpi {
  using kind = transport::kind;
  using serializer = detail::boost_serializer;
  static constexpr std::string_view name = "mpi";

  boost::mpi::communicator communicator{};  ///< By default, the world.
  rank_tuning tuning{};

  [[nodiscard]] std::unique_ptr<detail::rank_network> connect(int threads) const {
    return std::make_unique<detail::rank_network>(std::make_unique<detail::mpi_interconnect>(communicator), tuning,
                                                  threads);
  }
};

}  // namespace pdes::transport
