#pragma once

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <numeric>
#include <vector>

namespace pdes::detail {

/// The LPs' ids by falling load. Equal loads go by id, so that every rank finds the same order.
template <std::totally_ordered Load>
std::vector<std::uint32_t> heaviest_first(const std::vector<Load>& loads) {
  std::vector<std::uint32_t> order(loads.size());
  std::iota(order.begin(), order.end(), 0U);
  std::sort(order.begin(), order.end(),
            [&](std::uint32_t a, std::uint32_t b) { return loads[a] != loads[b] ? loads[a] > loads[b] : a < b; });
  return order;
}

}  // namespace pdes::detail
