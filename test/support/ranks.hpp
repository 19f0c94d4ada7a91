#pragma once

#include <functional>
#include <memory>
#include <pdes/transport/detail/collectives.hpp>
#include <pdes/transport/detail/ranks/any_ranks.hpp>
#include <vector>

namespace support {

/// What one rank has sent and received.
struct link_counts {
  void add(const std::string& message) {
    ++messages;
    bytes += message.size();
  }

  std::uint64_t messages = 0, bytes = 0;
};

/// One rank of a test.
struct rank {
  [[nodiscard]] pdes::detail::any_ranks transport(const pdes::transport::rank_tuning& tuning = {}) const {
    return {open, tuning};
  }

  [[nodiscard]] bool is_last() const { return index + 1 == count; }

  std::size_t index, count;
  std::function<std::unique_ptr<pdes::detail::interconnect>()> open;
  pdes::detail::collectives all;
  std::function<std::size_t()> most_waiting_bytes{};  // In the last simulation's interconnect, where that can be known.
  std::function<link_counts()> counts{};              // On loopback ranks.
};

/// Runs `body` on the ranks of mpirun, or without that on loopback ranks, once for each of `counts`.
/// It must not use REQUIRE, which would leave the other ranks waiting.
void on_ranks(const std::vector<std::size_t>& counts, const std::function<void(const rank&)>& body);

/// Only on loopback ranks, which sleep while no message comes. So there can be thousands.
void on_patient_loopback(std::size_t count, const std::function<void(const rank&)>& body);

}  // namespace support
