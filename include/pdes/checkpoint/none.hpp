#pragma once

#include <pdes/checkpoint/concept.hpp>
#include <string_view>

namespace pdes::checkpoint {

/// No checkpoints, which is the default.
struct none {
  using kind = checkpoint::kind;
  static constexpr std::string_view name = "none";

  /// @private
  static void attach(detail::runner& /*simulation*/, detail::model_describer /*describe*/) {}
};

}  // namespace pdes::checkpoint
