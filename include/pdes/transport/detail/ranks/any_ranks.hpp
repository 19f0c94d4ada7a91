#pragma once

#include <functional>
#include <memory>
#include <pdes/model/serialization.hpp>
#include <pdes/transport/detail/ranks/network.hpp>
#include <pdes/transport/rank_tuning.hpp>
#include <string_view>

namespace pdes::detail {

/// `transport::mpi` without MPI's headers, which are slow to compile.
struct any_ranks {
  using kind = transport::kind;
  using serializer = boost_serializer;
  static constexpr std::string_view name = "mpi";

  std::function<std::unique_ptr<interconnect>()> open;
  transport::rank_tuning tuning{};

  [[nodiscard]] std::unique_ptr<rank_network> connect(int threads) const {
    return std::make_unique<rank_network>(open(), tuning, threads);
  }
};

}  // namespace pdes::detail
