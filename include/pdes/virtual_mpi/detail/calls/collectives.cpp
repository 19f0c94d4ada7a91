// The collectives that move data.

#include <string>
#include <string_view>

#include "call.hpp"

using namespace virtual_mpi;

namespace {

/// A buffer with a part for each rank, as a call's arguments give it. They are checked as a part is asked for, since on
/// most ranks they may be anything.
struct rank_parts {
  [[nodiscard]] buffer at(rank& self, int place) const {
    if (!is_varying) return buffer_of(self, data, count, type).part(MPI_Aint{place} * count, count);
    require(counts != nullptr && offsets != nullptr, MPI_ERR_ARG, "the counts or the displacements are null");
    if (types == nullptr) return buffer_of(self, data, counts[place], type).part(offsets[place], counts[place]);
    if (counts[place] == 0) return buffer_of(self, data, 0, MPI_BYTE);
    return buffer_of(self, buffer::memory_at(buffer::address_of(data) + offsets[place]), counts[place], types[place]);
  }

  [[nodiscard]] bool is_in_place() const { return data == MPI_IN_PLACE; }

  const void* data;
  MPI_Datatype type;
  int count = 0;
  bool is_varying = false;
  const int *counts = nullptr, *offsets = nullptr;
  const MPI_Datatype* types = nullptr;  ///< With these, the offsets are in bytes.
};

rank_parts varying(const void* data, MPI_Datatype type, const int* counts, const int* offsets,
                   const MPI_Datatype* types = nullptr) {
  return {data, type, 0, true, counts, offsets, types};
}

void unpack_exactly(const buffer& room, std::string_view packed) {
  team::require_equal(packed.size(), room.size());
  room.unpack(packed);
}

/// The packed parts go along the ring from this rank's.
void unpack_around(rank& self, const team& all, std::string_view packed, const rank_parts& into) {
  for (int step = 0; step < all.size(); ++step) {
    const buffer room = into.at(self, all.shifted(step));
    unpack_exactly(room, packed.substr(0, room.size()));
    packed.remove_prefix(room.size());
  }
  team::require_equal(packed.size(), 0);
}

/// The root gives MPI_ROOT, and the others of its group MPI_PROC_NULL. So too below.
void gather_across(rank& self, const team& other, const rank_parts& mine, const rank_parts& into, int root) {
  for (int from = 0; from < other.size() && root == MPI_ROOT; ++from)
    unpack_exactly(into.at(self, from), other.receive(team::to_root, from));
  if (root != MPI_ROOT && root != MPI_PROC_NULL) other.send(team::to_root, other.root(root), mine.at(self, 0).packed());
}

void scatter_across(rank& self, const team& other, const rank_parts& from, const rank_parts& mine, int root) {
  for (int to = 0; to < other.size() && root == MPI_ROOT; ++to)
    other.send(team::from_root, to, from.at(self, to).packed());
  if (root != MPI_ROOT && root != MPI_PROC_NULL)
    unpack_exactly(mine.at(self, 0), other.receive(team::from_root, other.root(root)));
}

void broadcast_across(const two_groups& both, const buffer& items, int root) {
  if (root == MPI_ROOT) return both.other.send(team::from_root, 0, items.packed());
  const int from = both.other.root(root);
  std::string packed = both.own.place() == 0 ? both.other.receive(team::from_root, from) : "";
  broadcast(both.own, packed, 0);
  unpack_exactly(items, packed);
}

/// Only the root knows varying counts, so those go straight to it.
int gather_at(const char* name, const rank_parts& mine, const rank_parts& into, int root, MPI_Comm comm) {
  return call(name, comm, [&](rank& self) {
    if (const auto both = groups_of(self, comm)) return gather_across(self, both->other, mine, into, root);
    const team all = team_of(self, comm);
    const bool is_root = all.place() == all.root(root);
    std::string packed = (is_root && mine.is_in_place() ? into.at(self, root) : mine.at(self, 0)).packed();
    if (!into.is_varying) {
      gather(all, packed, root);
      if (is_root) unpack_around(self, all, packed, into);
    } else if (!is_root) {
      all.send(team::to_root, root, std::move(packed));
    } else {
      for (int from = 0; from < all.size(); ++from)
        unpack_exactly(into.at(self, from), from == root ? packed : all.receive(team::to_root, from));
    }
  });
}

int scatter_from(const char* name, const rank_parts& from, const rank_parts& mine, int root, MPI_Comm comm) {
  return call(name, comm, [&](rank& self) {
    if (const auto both = groups_of(self, comm)) return scatter_across(self, both->other, from, mine, root);
    const team all = team_of(self, comm);
    const bool is_root = all.place() == all.root(root);
    const bool stays = is_root && mine.is_in_place();
    const buffer room = stays ? from.at(self, root) : mine.at(self, 0);
    std::string packed = is_root ? from.at(self, root).packed() : "";
    if (is_root) team::require_equal(packed.size(), room.size());
    for (int step = 1; is_root && step < all.size(); ++step) {
      const buffer part = from.at(self, all.shifted(step));
      from.is_varying ? all.send(team::from_root, all.shifted(step), part.packed()) : part.pack_onto(packed);
    }
    if (!from.is_varying) scatter(all, packed, room.size(), root);
    if (from.is_varying && !is_root) packed = all.receive(team::from_root, root);
    if (!stays) unpack_exactly(room, packed);
  });
}

int gather_everywhere(const char* name, const rank_parts& mine, const rank_parts& into, MPI_Comm comm) {
  return call(name, comm, [&](rank& self) {
    if (const auto both = groups_of(self, comm)) {
      return all_to_all(
          *both, [&](int /*to*/) { return mine.at(self, 0).packed(); },
          [&](int sender, const std::string& packed) { unpack_exactly(into.at(self, sender), packed); });
    }
    const team all = team_of(self, comm);
    std::string packed = (mine.is_in_place() ? into.at(self, all.place()) : mine.at(self, 0)).packed();
    all_gather(all, packed, [&](int place) { return into.at(self, place).size(); });
    unpack_around(self, all, packed, into);
  });
}

int exchange_all(const char* name, const rank_parts& from, const rank_parts& into, MPI_Comm comm) {
  return call(name, comm, [&](rank& self) {
    const auto receive = [&](int sender, const std::string& packed) { unpack_exactly(into.at(self, sender), packed); };
    if (const auto both = groups_of(self, comm))
      return all_to_all(*both, [&](int to) { return from.at(self, to).packed(); }, receive);
    const team all = team_of(self, comm);
    std::vector<std::string> saved;
    for (int place = 0; place < all.size() && from.is_in_place(); ++place)
      saved.push_back(into.at(self, place).packed());
    for (int place = 0; place < all.size() && !from.is_in_place(); ++place) static_cast<void>(from.at(self, place));
    all_to_all(
        all, [&](int to) { return from.is_in_place() ? std::move(saved[to]) : from.at(self, to).packed(); }, receive);
  });
}

}  // namespace

int MPI_Barrier(MPI_Comm comm) {
  return call(__func__, comm, [&](rank& self) { barrier(team_of(self, both_sides(scope_of(self, comm)))); });
}

int MPI_Bcast(void* data, int count, MPI_Datatype type, int root, MPI_Comm comm) {
  return call(__func__, comm, [&](rank& self) {
    if (const auto both = groups_of(self, comm)) {
      if (root != MPI_PROC_NULL) broadcast_across(*both, buffer_of(self, data, count, type), root);
      return;
    }
    const team all = team_of(self, comm);
    const buffer items = buffer_of(self, data, count, type);
    std::string packed = all.place() == all.root(root) ? items.packed() : "";
    broadcast(all, packed, root);
    if (all.place() != root) unpack_exactly(items, packed);
  });
}

int MPI_Gather(const void* sent, int sent_count, MPI_Datatype sent_type, void* data, int count, MPI_Datatype type,
               int root, MPI_Comm comm) {
  return gather_at(__func__, {sent, sent_type, sent_count}, {data, type, count}, root, comm);
}

int MPI_Gatherv(const void* sent, int sent_count, MPI_Datatype sent_type, void* data, const int* counts,
                const int* offsets, MPI_Datatype type, int root, MPI_Comm comm) {
  return gather_at(__func__, {sent, sent_type, sent_count}, varying(data, type, counts, offsets), root, comm);
}

int MPI_Scatter(const void* sent, int sent_count, MPI_Datatype sent_type, void* data, int count, MPI_Datatype type,
                int root, MPI_Comm comm) {
  return scatter_from(__func__, {sent, sent_type, sent_count}, {data, type, count}, root, comm);
}

int MPI_Scatterv(const void* sent, const int* sent_counts, const int* sent_offsets, MPI_Datatype sent_type, void* data,
                 int count, MPI_Datatype type, int root, MPI_Comm comm) {
  return scatter_from(__func__, varying(sent, sent_type, sent_counts, sent_offsets), {data, type, count}, root, comm);
}

int MPI_Allgather(const void* sent, int sent_count, MPI_Datatype sent_type, void* data, int count, MPI_Datatype type,
                  MPI_Comm comm) {
  return gather_everywhere(__func__, {sent, sent_type, sent_count}, {data, type, count}, comm);
}

int MPI_Allgatherv(const void* sent, int sent_count, MPI_Datatype sent_type, void* data, const int* counts,
                   const int* offsets, MPI_Datatype type, MPI_Comm comm) {
  return gather_everywhere(__func__, {sent, sent_type, sent_count}, varying(data, type, counts, offsets), comm);
}

int MPI_Alltoall(const void* sent, int sent_count, MPI_Datatype sent_type, void* data, int count, MPI_Datatype type,
                 MPI_Comm comm) {
  return exchange_all(__func__, {sent, sent_type, sent_count}, {data, type, count}, comm);
}

int MPI_Alltoallv(const void* sent, const int* sent_counts, const int* sent_offsets, MPI_Datatype sent_type, void* data,
                  const int* counts, const int* offsets, MPI_Datatype type, MPI_Comm comm) {
  return exchange_all(__func__, varying(sent, sent_type, sent_counts, sent_offsets),
                      varying(data, type, counts, offsets), comm);
}

int MPI_Alltoallw(const void* sent, const int* sent_counts, const int* sent_offsets, const MPI_Datatype* sent_types,
                  void* data, const int* counts, const int* offsets, const MPI_Datatype* types, MPI_Comm comm) {
  return exchange_all(__func__, varying(sent, MPI_DATATYPE_NULL, sent_counts, sent_offsets, sent_types),
                      varying(data, MPI_DATATYPE_NULL, counts, offsets, types), comm);
}
