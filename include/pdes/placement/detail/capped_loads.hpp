#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/placement/detail/heaviest_first.hpp>
#include <vector>

namespace pdes::detail {

/// The LPs' loads, with each heavy LP's cut down to what one worker should carry.
///
/// An LP is *heavy* if its load is above an even share, once the heavier LPs have taken a worker each. With the loads
/// 90, 6, 1, 1, 1, 1 on four workers, 90 and 6 are heavy, and both count as 2, the share of the other two workers.
/// There are fewer heavy LPs than workers. Where the loads decide nothing, because the others are all zero or each LP
/// can have a worker, the LPs that are not heavy count as 1.
struct capped_loads {
  capped_loads(const std::vector<double>& measured, std::size_t workers)
      : loads(measured.size(), 1), is_heavy(measured.size()) {
    for (std::size_t lp = 0; lp < measured.size(); ++lp) {
      if (std::isfinite(measured[lp]) && measured[lp] >= 0) continue;
      throw setup_error(
          concat("the load graph gives LP ", lp, " the load ", measured[lp], "; it must be finite and not negative"));
    }
    if (measured.size() <= workers) return;

    const std::vector<std::uint32_t> order = heaviest_first(measured);
    // Summed from the lightest, since a huge load that is added and taken off again would wipe out the small ones.
    std::vector<double> sum_from(order.size() + 1);
    for (std::size_t at = order.size(); at-- > 0;) sum_from[at] = sum_from[at + 1] + measured[order[at]];

    std::size_t heavy = 0;
    const auto per_worker = [&](double load) { return load / static_cast<double>(workers - heavy); };
    while (heavy + 1 < workers && measured[order[heavy]] > per_worker(sum_from[heavy])) ++heavy;
    const bool has_load = sum_from[heavy] > 0;
    if (has_load) loads = measured;
    for (std::size_t at = 0; at < heavy; ++at) {
      is_heavy[order[at]] = true;
      loads[order[at]] = per_worker(has_load ? sum_from[heavy] : static_cast<double>(order.size() - heavy));
    }
  }

  std::vector<double> loads;
  std::vector<bool> is_heavy;
};

}  // namespace pdes::detail
