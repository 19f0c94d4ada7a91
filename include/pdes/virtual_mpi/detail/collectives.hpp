#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "datatypes.hpp"
#include "rank.hpp"

/// Each takes ceil(log2(ranks)) rounds of messages. All ranks call them in one order and no message overtakes another,
/// so one tag for each kind is enough.
namespace virtual_mpi {

inline constexpr int barrier_tag = any - 1, broadcast_tag = any - 2, reduce_tag = any - 3;

/// The rank so many places along the ring.
inline int shifted(const rank& self, std::int64_t from, std::int64_t by) {
  return static_cast<int>((from + by + self.size()) % self.size());
}

inline void receive_exactly(rank& self, std::span<char> room, int from, int tag) {
  if (self.wait(self.begin_receive(room, from, tag)).bytes != room.size())
    throw pdes::error("the ranks give different counts");
}

/// By dissemination (Hensgen, Finkel and Manber 1988).
inline void barrier(rank& self) {
  for (std::int64_t step = 1; step < self.size(); step *= 2) {
    self.wait(self.begin_send({}, shifted(self, self.index(), step), barrier_tag));
    receive_exactly(self, {}, shifted(self, self.index(), -step), barrier_tag);
  }
}

/// Down a binomial tree.
inline void broadcast(rank& self, std::span<char> data, int root) {
  const std::int64_t place = shifted(self, self.index(), -root);
  std::int64_t step = 1;
  while (step < self.size() && place % (2 * step) == 0) step *= 2;
  if (place > 0) receive_exactly(self, data, shifted(self, self.index(), -step), broadcast_tag);
  while ((step /= 2) > 0) {
    if (place + step < self.size()) self.wait(self.begin_send(data, shifted(self, self.index(), step), broadcast_tag));
  }
}

/// Up the same tree. Only the root's `sum` ends as the whole.
inline void reduce(rank& self, std::span<char> sum, MPI_Datatype type, MPI_Op op, int root) {
  const std::int64_t place = shifted(self, self.index(), -root);
  std::vector<char> theirs(sum.size());
  std::int64_t step = 1;
  for (; place + step < self.size() && place % (2 * step) == 0; step *= 2) {
    receive_exactly(self, theirs, shifted(self, self.index(), step), reduce_tag);
    combine(op, type, sum, theirs);
  }
  if (place > 0) self.wait(self.begin_send(sum, shifted(self, self.index(), -(place & -place)), reduce_tag));
}

}  // namespace virtual_mpi
