#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/waiting_processes.hpp>
#include <pdes/detail/run/run_state.hpp>
#include <pdes/model/detail/process/operation.hpp>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Each list is the most entries that it may have, and then a field for each, in the order of the LP ids that they
/// begin with.
template <deferred = void>
PDES_COLD std::string merge_waiting(const std::string& a, const std::string& b) {
  byte_reader left(a);
  byte_reader right(b);
  const auto most = std::min(left.take<std::size_t>(), right.take<std::size_t>());
  const auto next_id = [](byte_reader list) {
    return list.rest().empty() ? UINT64_MAX : byte_reader(list.take_field()).take<lp_id>();
  };
  std::string all(bytes_of(most));
  for (std::size_t count = 0; count < most && !(left.rest().empty() && right.rest().empty()); ++count)
    append_field(all, (next_id(left) < next_id(right) ? left : right).take_field());
  return all;
}

/// Finds the processes that wait, over all ranks. `has_processes` says for each LP type whether it has any.
template <deferred = void>
PDES_COLD waiting_processes find_waiting(run_state& run, std::span<const bool> has_processes, std::size_t most) {
  waiting_processes found;
  std::string mine(bytes_of(most));
  std::size_t listed = 0;
  const auto look_at = [&](lp_id id, const process_scheduler& scheduler) {
    for (const process_record* each = scheduler.processes().first(); each != nullptr;
         each = scheduler.processes().after(*each)) {
      ++found.count;
      if (listed == most || each->awaited == nullptr) continue;
      ++listed;
      std::string entry = concat(bytes_of(id), bytes_of(scheduler.time_of(each->waiting_since)));
      append_field(entry, each->title());
      append_field(mine, entry + each->awaited->describe(scheduler));
    }
  };
  const std::vector<lp_id>& firsts = run.model().lps.firsts;
  run.ranks().throw_on_all([&] {
    for (std::size_t type = 0; type < has_processes.size(); ++type) {
      if (!has_processes[type]) continue;
      run.for_each_hosted(firsts[type], firsts[type + 1], [&](lp_id id) {
        look_at(id, *run.worker(run.owners().owner(id)).lps.reader->scheduler_of(id));
        return true;
      });
    }
  });
  found.count = run.ranks().reduce(found.count, std::plus<>());
  const std::string all = run.ranks().fold(std::move(mine), &merge_waiting<>);
  for (byte_reader entries(std::string_view(all).substr(sizeof most)); !entries.rest().empty();) {
    byte_reader next(entries.take_field());
    const auto id = next.take<lp_id>();
    const auto since = next.take<double>();
    const std::string_view process = next.take_field();
    found.first.push_back({id, run.model().lps.name_of(id), std::string(process), std::string(next.rest()), since});
  }
  return found;
}

}  // namespace pdes::detail
