#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/error.hpp>
#include <pdes/placement/concept.hpp>
#include <string_view>
#include <vector>

namespace pdes::placement {

/// A placement that asks a function of the user's for each LP's worker.
struct function {
  using kind = placement::kind;
  static constexpr std::string_view name = "function";

  /// Returns the worker of the LP `id`, from 0 to `workers - 1`, in a model of `lps` LPs. Every rank calls it once for
  /// each LP as the simulation is built, and must get the same.
  std::function<std::size_t(lp_id id, std::size_t lps, std::size_t workers)> owner;

  /// Returns what `owner` gives for each id. Throws `setup_error` if `owner` is empty.
  template <detail::deferred = void>
  [[nodiscard]] std::vector<std::uint32_t> owners(const request& wanted) const {
    if (!owner) throw setup_error("placement::function holds no function");
    std::vector<std::uint32_t> all(wanted.lps());
    for (lp_id id = 0; id < all.size(); ++id) {
      all[id] = static_cast<std::uint32_t>(
          std::min<std::size_t>(owner(id, all.size(), wanted.workers.workers()), UINT32_MAX));
    }
    return all;
  }
};

}  // namespace pdes::placement
