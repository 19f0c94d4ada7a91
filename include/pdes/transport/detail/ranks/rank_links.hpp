#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <pdes/core/detail/bases.hpp>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace pdes::detail {

/// One rank's end of the links between ranks, while workers run: the little of MPI that a gateway needs. No call waits.
class rank_links : public polymorphic_base {
 public:
  enum class tag : std::uint8_t {
    data,
    receipt,  ///< Its send ends only once the receiver has room for it, and so has taken all before it.
    alarm,    ///< This and the rest are for `shutdown`.
    count,
    total,
  };

  struct message {
    std::size_t from;
    tag kind;
    std::string_view bytes;
  };

  /// Once, before the first send.
  virtual void listen(std::size_t largest_message) = 0;

  /// Messages from one rank to another arrive in order.
  virtual void send(std::size_t to, tag kind, std::string bytes) = 0;

  /// Valid until the next call.
  virtual std::optional<message> receive() = 0;

  /// Lets go of the sends and puts that have ended. Returns the ranks that a receipt has reached.
  virtual std::vector<std::size_t> reap() = 0;

  /// As `transport::one_sided_endpoint` promises.
  virtual void put(std::size_t to, std::size_t first, std::span<const std::uint64_t> values) = 0;
  virtual void read(std::size_t first, std::span<std::uint64_t> values) = 0;

  /// In seconds.
  [[nodiscard]] virtual double clock() const = 0;
};

}  // namespace pdes::detail
