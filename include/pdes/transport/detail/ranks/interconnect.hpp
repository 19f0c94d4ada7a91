#pragma once

#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/transport/detail/ranks/rank_links.hpp>
#include <pdes/transport/detail/ranks/tree_communicator.hpp>
#include <string>

namespace pdes::detail {

/// Which threads may run beside the interconnect's calls.
enum class threading : std::uint8_t {
  single,        ///< None.
  funneled,      ///< Any, but only the caller's may make them.
  serialized,    ///< Any, and any one at a time may make them. The caller's own code may be that one.
  unrestricted,  ///< As that, but the caller's own code need not be taken into account.
};

/// All that a real rank has of the others: its links, and the calls that every rank makes together and that wait.
/// The ranks of a node are consecutive.
class interconnect : public tree_communicator, public rank_links {
 public:
  /// The same number for the ranks that share memory.
  [[nodiscard]] virtual std::size_t node() const = 0;
  [[nodiscard]] virtual threading threads_allowed() const = 0;

  /// Ends every rank's process, for when not even an error can be passed on.
  virtual void abort(const std::string& reason) = 0;

  /// Whether `reap` has yet to let go of a send or a put.
  [[nodiscard]] virtual bool is_sending() const = 0;

  /// Exposes so many words, all 0. It throws on every rank or none.
  virtual void open_window(std::size_t words) = 0;
  virtual void close_window() = 0;

  [[nodiscard]] double clock() const final { return wall_seconds(); }
};

}  // namespace pdes::detail
