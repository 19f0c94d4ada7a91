#pragma once

#include <cstdint>
#include <ostream>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/event.hpp>
#include <string>
#include <vector>

namespace pdes {

/// The processes that have not ended, and what they wait for. If the run is out of events, they would wait for ever.
struct waiting_processes {
  struct entry {
    lp_id lp;
    std::string lp_name, process, awaited;
    double since;
  };

  /// A line for each that is listed, and one for the rest.
  friend std::ostream& operator<<(std::ostream& out, const waiting_processes& all) {
    for (const entry& each : all.first)
      out << detail::concat(each.lp_name, ": ", each.process, " has waited since time ", each.since, " for ",
                            each.awaited, "\n");
    return all.count > all.first.size() ? out << detail::concat("and ", all.count - all.first.size(), " more\n") : out;
  }

  std::uint64_t count = 0;
  std::vector<entry> first{};  ///< By LP, and then in the order in which they began.
};

}  // namespace pdes
