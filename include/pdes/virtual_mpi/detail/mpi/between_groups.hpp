#pragma once

#include <string>
#include <utility>
#include <vector>

#include "collectives.hpp"

/// The collectives of an intercommunicator, in which data goes from each group to the other.
namespace virtual_mpi {

struct two_groups {
  two_groups(rank& self, const scope& ranks)
      : own(self, ranks.local, ranks.place, ranks.context), other(self, ranks.remote, 0, ranks.context) {}

  team own;
  team other;  ///< Only to send to and receive from.
};

/// The leader of `own` swaps `mine` with that of the group which `other` gives, and tells its own group what it got.
inline std::string swap_between_leaders(const team& own, int leader, function_ref<team()> other, int other_leader,
                                        std::string mine) {
  if (own.place() == own.root(leader)) {
    const team across = other();
    const int sending = across.begin_send(team::between_leaders, across.root(other_leader), std::move(mine));
    mine = across.receive(team::between_leaders, other_leader);
    across.finish(sending);
  }
  broadcast(own, mine, leader);
  return mine;
}

inline std::string swap_between_leaders(const two_groups& both, std::string mine) {
  return swap_between_leaders(both.own, 0, [&] { return both.other; }, 0, std::move(mine));
}

/// Each rank sends to each of the other group.
inline void all_to_all(const two_groups& both, function_ref<std::string(int)> outgoing,
                       function_ref<void(int, const std::string&)> incoming) {
  std::vector<int> sending(both.other.size());
  for (int to = 0; to < both.other.size(); ++to)
    sending[to] = both.other.begin_send(team::exchanging, to, outgoing(to));
  for (int from = 0; from < both.other.size(); ++from) incoming(from, both.other.receive(team::exchanging, from));
  for (const int each : sending) both.other.finish(each);
}

}  // namespace virtual_mpi
