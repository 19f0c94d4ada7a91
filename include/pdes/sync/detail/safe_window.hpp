#pragma once

#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/sync/concept.hpp>

namespace pdes::detail {

/// The conservative protocol: a worker runs up to the safe bound of the last GVT round.
class safe_window {
 public:
  explicit safe_window(const sync::worker_port& port) {
    if (port.workers() == 1 || port.lookahead() > 0) return;
    throw setup_error(concat("the conservative protocol cannot use ", port.workers(),
                             " workers on a model with no lookahead between them; declare one, or run optimistically"));
  }

  static sync::time_limits limits(const sync::worker_port& port) {
    const moment safe = port.safe();
    return {safe, safe};
  }
};

}  // namespace pdes::detail
