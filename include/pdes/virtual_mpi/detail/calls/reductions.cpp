// The collectives that combine data, and the program's own operations.

#include <string>

#include "call.hpp"

using namespace virtual_mpi;

namespace {

std::string contribution(rank& self, const void* mine, const void* result, MPI_Aint count, MPI_Datatype type) {
  return buffer_of(self, mine == MPI_IN_PLACE ? result : mine, count, type).packed();
}

/// Gives every rank the sum over the other group.
std::string sum_across(const two_groups& both, std::string sum, const reduction& how) {
  const std::size_t bytes = sum.size();
  reduce(both.own, sum, how, 0);
  sum = swap_between_leaders(both, std::move(sum));
  team::require_equal(sum.size(), bytes);
  return sum;
}

/// The root gives MPI_ROOT, and the others of its group MPI_PROC_NULL.
void reduce_across(rank& self, const two_groups& both, const void* mine, void* result, int count, MPI_Datatype type,
                   MPI_Op op, int root) {
  if (root == MPI_PROC_NULL) return;
  const buffer items = buffer_of(self, root == MPI_ROOT ? result : mine, count, type);
  if (root == MPI_ROOT) return items.unpack(both.other.receive(team::to_root, 0, items.size()));
  const int to = both.other.root(root);
  std::string sum = items.packed();
  reduce(both.own, sum, reduction_of(self, op, type), 0);
  if (both.own.place() == 0) both.other.send(team::to_root, to, std::move(sum));
}

/// The first rank gets the whole sum, and sends each its part.
void reduce_and_scatter(rank& self, MPI_Comm comm, const void* mine, void* result, function_ref<int(int)> count_at,
                        MPI_Datatype type, MPI_Op op) {
  const std::optional<two_groups> both = groups_of(self, comm);
  const team all = both ? both->own : team_of(self, comm);
  MPI_Aint total = 0;
  for (int place = 0; place < all.size(); ++place) {
    require(count_at(place) >= 0, MPI_ERR_COUNT, "a count is negative");
    total += count_at(place);
  }
  const buffer room = buffer_of(self, result, count_at(all.place()), type);
  std::string sum = contribution(self, mine, result, total, type);
  if (both) {
    sum = sum_across(*both, std::move(sum), reduction_of(self, op, type));
  } else {
    reduce(all, sum, reduction_of(self, op, type), 0);
  }
  if (all.place() > 0) return room.unpack(all.receive(team::from_root, 0, room.size()));
  std::size_t sent = room.size();
  for (int to = 1; to < all.size(); ++to) {
    const std::size_t bytes = count_at(to) * room.type->size;
    all.send(team::from_root, to, sum.substr(std::exchange(sent, sent + bytes), bytes));
  }
  room.unpack(sum);
}

}  // namespace

int MPI_Reduce(const void* mine, void* result, int count, MPI_Datatype type, MPI_Op op, int root, MPI_Comm comm) {
  return call(__func__, comm, [&](rank& self) {
    if (const auto both = groups_of(self, comm)) return reduce_across(self, *both, mine, result, count, type, op, root);
    const team all = team_of(self, comm);
    const bool is_root = all.place() == all.root(root);
    std::string sum = contribution(self, mine, is_root ? result : mine, count, type);
    reduce(all, sum, reduction_of(self, op, type), root);
    if (is_root) buffer_of(self, result, count, type).unpack(sum);
  });
}

int MPI_Allreduce(const void* mine, void* result, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm) {
  return call(__func__, comm, [&](rank& self) {
    const buffer room = buffer_of(self, result, count, type);
    std::string sum = contribution(self, mine, result, count, type);
    if (const auto both = groups_of(self, comm))
      return room.unpack(sum_across(*both, std::move(sum), reduction_of(self, op, type)));
    all_reduce(team_of(self, comm), sum, reduction_of(self, op, type));
    room.unpack(sum);
  });
}

int MPI_Scan(const void* mine, void* result, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm) {
  return call(__func__, comm, [&](rank& self) {
    const buffer room = buffer_of(self, result, count, type);
    std::string sum = contribution(self, mine, result, count, type);
    scan(team_of(self, comm), sum, reduction_of(self, op, type));
    room.unpack(sum);
  });
}

int MPI_Exscan(const void* mine, void* result, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm) {
  return call(__func__, comm, [&](rank& self) {
    const team all = team_of(self, comm);
    std::string sum = contribution(self, mine, result, count, type);
    const std::string before = scan(all, sum, reduction_of(self, op, type));
    if (all.place() > 0) buffer_of(self, result, count, type).unpack(before);
  });
}

int MPI_Reduce_scatter(const void* mine, void* result, const int* counts, MPI_Datatype type, MPI_Op op, MPI_Comm comm) {
  return call(__func__, comm, [&](rank& self) {
    const std::span each = array_of(counts, scope_of(self, comm).local.size());
    reduce_and_scatter(self, comm, mine, result, [&](int place) { return each[place]; }, type, op);
  });
}

int MPI_Reduce_scatter_block(const void* mine, void* result, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm) {
  return call(__func__, comm, [&](rank& self) {
    reduce_and_scatter(self, comm, mine, result, [&](int /*place*/) { return count; }, type, op);
  });
}

int MPI_Reduce_local(const void* in, void* in_and_out, int count, MPI_Datatype type, MPI_Op op) {
  return call(__func__, [&](rank& self) {
    const buffer room = buffer_of(self, in_and_out, count, type);
    std::string sum = buffer_of(self, in, count, type).packed();
    reduction_of(self, op, type).combine(sum, room.packed());
    room.unpack(sum);
  });
}

int MPI_Op_create(MPI_User_function* function, int commutes, MPI_Op* op) {
  return call(__func__, [&](rank& self) {
    require(function != nullptr, MPI_ERR_ARG, "the function is null");
    output(op) = self.objects().operations.add({function, commutes != 0});
  });
}

int MPI_Op_free(MPI_Op* op) {
  return call(__func__, [&](rank& self) { self.objects().operations.remove(output(op)); });
}

int MPI_Op_commutative(MPI_Op op, int* commutes) {
  return call(__func__, [&](rank& self) {
    output(commutes) =
        static_cast<int>(reduction::is_predefined(op) ? op != MPI_REPLACE : self.objects().operations[op].commutes);
  });
}
