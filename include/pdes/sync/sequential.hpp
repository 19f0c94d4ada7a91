#pragma once

#include <pdes/sync/concept.hpp>
#include <pdes/sync/detail/sequential_runner.hpp>
#include <string_view>

namespace pdes::sync {

/// One queue on the calling thread. Its answer is the one that every other protocol must give.
struct sequential {
  using kind = sync::kind;
  using launcher = detail::sequential_launcher;
  static constexpr std::string_view name = "sequential";
  static constexpr bool parallel = false;
  static constexpr bool speculates = false;
  static constexpr bool allows_irreversible = true;
};

}  // namespace pdes::sync
