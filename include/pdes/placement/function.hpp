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

/// `owner(id, lps, workers)` gives each LP's worker. It is called once for each, as the simulation is built.
struct function {
  using kind = placement::kind;
  static constexpr std::string_view name = "function";

  std::function<std::size_t(lp_id id, std::size_t lps, std::size_t workers)> owner;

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
