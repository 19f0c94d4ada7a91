#pragma once

#include <pdes/recovery/detail/step_check.hpp>

namespace pdes::detail {

/// What an event loop is compiled to do.
struct engine_mode {
  bool speculates;
  bool has_table;                            // Its LPs need not lie in blocks.
  bool pauses;                               // The caller may pause it so often that a summary must be kept up to date.
  bool may_check = false;                    // It has the checks of a `check_switch`,
  copied_types copied = copied_types::none;  // which may copy these.
};

}  // namespace pdes::detail
