#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <pdes/transport/concept.hpp>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace pdes::detail {

/// Which threads may run beside the interconnect's calls.
enum class threading : std::uint8_t {
  single,      ///< None.
  funneled,    ///< Any, but only the caller's may make them.
  serialized,  ///< Any, and any one at a time may make them.
};

/// One rank's end of the links between ranks: the little of MPI that a run needs. The ranks of a node are
/// consecutive. Only the calls of `peers` and the window's opening and closing wait, and every rank calls those.
class interconnect : public transport::communicator {
 public:
  enum class tag : std::uint8_t {
    data,
    receipt,  ///< Its send ends only once the receiver has room for it, and so has taken all before it.
    alarm,
    stopped,
    closed,
  };

  struct message {
    std::size_t from;
    tag kind;
    std::string_view bytes;
  };

  /// The same number for the ranks that share memory.
  [[nodiscard]] virtual std::size_t node() const = 0;
  [[nodiscard]] virtual threading threads_allowed() const = 0;

  /// Ends every rank's process, for when not even an error can be passed on.
  virtual void abort(const std::string& reason) = 0;

  /// Once, before the first send.
  virtual void listen(std::size_t largest_message) = 0;

  /// Messages from one rank to another arrive in order.
  virtual void send(std::size_t to, tag kind, std::string bytes) = 0;

  /// Valid until the next call.
  virtual std::optional<message> receive() = 0;

  /// Lets go of the sends and puts that have ended. Returns the ranks that a receipt has reached.
  virtual std::vector<std::size_t> reap() = 0;
  [[nodiscard]] virtual bool is_sending() const = 0;

  /// Exposes so many words, all 0. It throws on every rank or none.
  virtual void open_window(std::size_t words) = 0;
  virtual void close_window() = 0;

  /// As `transport::one_sided_endpoint` promises.
  virtual void put(std::size_t to, std::size_t first, std::span<const std::uint64_t> values) = 0;
  virtual void read(std::size_t first, std::span<std::uint64_t> values) = 0;
};

}  // namespace pdes::detail
