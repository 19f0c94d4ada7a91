#pragma once

#include <cstdint>
#include <ostream>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/event.hpp>
#include <string>
#include <vector>

namespace pdes {

/// The processes that have not ended, and what they wait for, as `simulation::waiting` gives them. If the run is out of
/// events, they would wait for ever.
struct waiting_processes {
  /// One process that waits.
  struct entry {
    lp_id lp;             ///< The id of its LP.
    std::string lp_name;  ///< That LP as `type[index]`.
    std::string process;  ///< The name of the process.
    std::string awaited;  ///< What it waits for, in words.
    double since;         ///< The virtual time at which this wait began.
  };

  /// Writes a line for each process that is listed, and one with the number of the rest.
  friend std::ostream& operator<<(std::ostream& out, const waiting_processes& all) {
    for (const entry& each : all.first)
      out << detail::concat(each.lp_name, ": ", each.process, " has waited since time ", each.since, " for ",
                            each.awaited, "\n");
    return all.count > all.first.size() ? out << detail::concat("and ", all.count - all.first.size(), " more\n") : out;
  }

  std::uint64_t count = 0;     ///< The number of processes that have not ended, on all ranks, listed or not.
  std::vector<entry> first{};  ///< The first few, by LP id and then in the order in which they began.
};

}  // namespace pdes
