#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/function_ref.hpp>
#include <span>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Groups the indices below `count` by their keys, and calls `action(key, indices)` for each group. Both are in order.
template <deferred = void>
void for_each_group(std::size_t count, function_ref<std::size_t(std::size_t)> key,
                    function_ref<void(std::size_t, std::span<const std::size_t>)> action) {
  std::vector<std::pair<std::size_t, std::size_t>> order(count);
  for (std::size_t at = 0; at < count; ++at) order[at] = {key(at), at};
  if (!std::is_sorted(order.begin(), order.end())) std::sort(order.begin(), order.end());
  std::vector<std::size_t> members(count);
  for (std::size_t at = 0, first = 0; at < count; ++at) {
    members[at] = order[at].second;
    if (at + 1 < count && order[at + 1].first == order[at].first) continue;
    action(order[at].first, {members.data() + first, members.data() + at + 1});
    first = at + 1;
  }
}

}  // namespace pdes::detail
