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
#include <vector>

namespace pdes::detail {

/// Finds the processes that wait, over all ranks. `has_processes` says for each LP type whether it has any.
template <deferred = void>
PDES_COLD waiting_processes find_waiting(run_state& run, std::span<const bool> has_processes, std::size_t most) {
  waiting_processes found;
  std::string mine;
  std::size_t listed = 0;
  const auto look_at = [&](lp_id id, const process_scheduler& scheduler) {
    for (const process_record* each = scheduler.processes().first(); each != nullptr;
         each = scheduler.processes().after(*each)) {
      ++found.count;
      if (listed == most || each->awaited == nullptr) continue;
      ++listed;
      mine += concat(bytes_of(id), bytes_of(scheduler.time_of(each->waiting_since)));
      append_field(mine, each->title());
      append_field(mine, each->awaited->describe(scheduler));
    }
  };
  const std::vector<lp_id>& firsts = run.model().lps.firsts;
  run.ranks().throw_on_all([&] {
    for (std::size_t type = 0; type < has_processes.size(); ++type) {
      for (lp_id id = firsts[type]; has_processes[type] && id < firsts[type + 1]; ++id) {
        if (run.find(id, lp_access::read).lp != nullptr)
          look_at(id, *run.worker(run.owners().owner(id)).lps.reader->scheduler_of(id));
      }
    }
  });
  found.count = run.ranks().reduce(found.count, std::plus<>());
  for (const std::string& theirs : run.ranks().all_gather(mine)) {
    for (byte_reader next(theirs); !next.rest().empty();) {
      const auto id = next.take<lp_id>();
      const auto since = next.take<double>();
      const std::string_view process = next.take_field();
      const auto place = std::ranges::upper_bound(found.first, id, {}, &waiting_processes::entry::lp);
      found.first.insert(
          place, {id, run.model().lps.name_of(id), std::string(process), std::string(next.take_field()), since});
      if (found.first.size() > most) found.first.pop_back();
    }
  }
  return found;
}

}  // namespace pdes::detail
