#pragma once

#include <cstddef>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/core/limits.hpp>
#include <pdes/core/released_names.hpp>

namespace pdes::transport {

/// How a rank talks to the others (Wang, section 3). Each rank may have its own.
struct rank_tuning {
  /// The most bytes in a message, up to `limits::message_bytes`. A message may hold events from any of the rank's
  /// workers to any of the receiver's. 0 sends each event by itself.
  std::size_t consolidation = std::size_t{32} << 10U;

  /// The turns from one look for messages to the next, up to `limits::polling_turns`. 0 adapts to how often there is
  /// one.
  int polling = 0;

  /// Whether the rank has a thread that does nothing but send and receive. Otherwise its workers take turns at that,
  /// between their events. It pays for slow handlers or many threads, given a spare core.
  bool dedicated_thread = false;

  /// Whether to keep each thread on one core. Ranks that may use the same cores take them in turn.
  bool pin = false;

  /// Throws `setup_error` if `consolidation` or `polling` is out of range.
  void validate() const {
    if (consolidation > limits::message_bytes) {
      throw setup_error(
          detail::concat("consolidation can be at most ", limits::message_bytes, " bytes, not ", consolidation));
    }
    if (polling < 0 || polling > limits::polling_turns) {
      throw setup_error(detail::concat("polling can be from 0 to ", limits::polling_turns, " turns, not ", polling));
    }
  }
};

}  // namespace pdes::transport
