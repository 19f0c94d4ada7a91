#pragma once

#include <optional>
#include <pdes/input.hpp>
#include <string>
#include <vector>

namespace network {

/// What one node sends, in packets a second.
struct demand {
  std::vector<pdes::node_id> targets;
  std::vector<double> sums;  ///< Of the rates to each target and those before it.

  void serialize(auto& archive, unsigned /*version*/) { archive & targets & sums; }
};

/// By source. Each row has the ids of two nodes, and the packets in a second from one to the other.
inline std::vector<demand> read_demands(const std::string& path, const pdes::input::node_names& names, double factor,
                                        char decimal_mark) {
  std::vector<demand> all(names.size());
  bool has_rows = false;
  const auto add = [&](const pdes::input::record& row) {
    const auto node_in = [&](const std::string& column) {
      const std::optional<pdes::node_id> found = names.find(row.text(column));
      if (!found) row.refuse("the " + column + " is no node of the network; this has " + row.summary());
      return *found;
    };
    demand& own = all[node_in("source")];
    const pdes::node_id target = node_in("target");
    const double rate = row.number("rate") * factor;
    if (!(rate >= 0 && rate <= 1e12))
      row.refuse("a rate is from 0 to 10^12 packets a second; this has " + row.summary());
    has_rows = true;
    if (rate == 0) return;
    own.targets.push_back(target);
    own.sums.push_back(rate + (own.sums.empty() ? 0 : own.sums.back()));
  };
  pdes::input::read_table(path,
                          {{"source", {"from", "src", "origin"}},
                           {"target", {"to", "dst", "destination"}},
                           {"rate", {"demand", "packets"}, true}},
                          add, decimal_mark);
  if (!has_rows) throw pdes::error(path + ": has no demands");
  return all;
}

}  // namespace network
