// Making communicators, and asking about them.

#include <cstdint>
#include <pdes/core/detail/bytes.hpp>
#include <string>
#include <utility>
#include <vector>

#include "call.hpp"

using namespace virtual_mpi;

namespace {

using pdes::detail::bytes_of;

/// The greatest of the ranks' first unused contexts.
std::uint32_t greatest_context(rank& self, const team& all) {
  std::string greatest(bytes_of(self.objects().next_context));
  all_reduce(all, greatest, reduction(MPI_MAX, predefined_types::at(MPI_UNSIGNED).type));
  return value_at<std::uint32_t>(greatest.data());
}

std::uint32_t use_context(rank& self, std::uint32_t context) {
  if (context == UINT32_MAX) throw pdes::error("the program has made 2^32 communicators");
  self.objects().next_context = context + 1;
  return context;
}

/// On an intercommunicator, each side keeps those of its colour.
MPI_Comm split(rank& self, MPI_Comm comm, int colour, int key) {
  struct choice {
    int colour, key;
    std::uint32_t next_context;
  };
  require(colour >= 0 || colour == MPI_UNDEFINED, MPI_ERR_ARG, "the colour is negative");
  const scope parent = scope_of(self, comm);
  const scope whole = both_sides(parent);
  const team all = team_of(self, whole);
  std::string choices(bytes_of(choice{colour, key, self.objects().next_context}));
  all_gather(all, choices, [](int /*place*/) { return sizeof(choice); });
  std::uint32_t context = 0;
  std::vector<std::pair<int, int>> alike;  // Keys and places.
  for (int step = 0; step < all.size(); ++step) {
    const auto each = value_at<choice>(&choices[step * sizeof(choice)]);
    context = std::max(context, each.next_context);
    if (each.colour == colour) alike.emplace_back(each.key, all.shifted(step));
  }
  std::ranges::sort(alike);
  std::vector<int> local;
  std::vector<int> remote;
  for (const auto& each : alike)
    (parent.local.contains(whole.local[each.second]) ? local : remote).push_back(whole.local[each.second]);
  if (colour == MPI_UNDEFINED || (parent.is_inter() && remote.empty())) return MPI_COMM_NULL;
  return add_communicator(self, comm,
                          {group(std::move(local)), group(std::move(remote)), 0, use_context(self, context)});
}

group subgroup_of(rank& self, const scope& ranks, MPI_Group handle) {
  group chosen = group_of(self, handle);
  for (int place = 0; place < chosen.size(); ++place)
    require(ranks.local.contains(chosen[place]), MPI_ERR_GROUP, "the group has a rank that the communicator lacks");
  return chosen;
}

scope intercommunicator_of(rank& self, MPI_Comm comm) {
  scope ranks = scope_of(self, comm);
  require(ranks.is_inter(), MPI_ERR_COMM, "that is no intercommunicator");
  return ranks;
}

}  // namespace

std::uint32_t virtual_mpi::new_context(rank& self, const scope& ranks) {
  return use_context(self, greatest_context(self, team_of(self, both_sides(ranks))));
}

MPI_Comm virtual_mpi::add_communicator(rank& self, MPI_Comm parent, scope ranks) {
  ranks.place = ranks.local.place_of(self.index());
  if (ranks.place == MPI_UNDEFINED) return MPI_COMM_NULL;
  return self.objects().communicators.add({std::move(ranks), communicator_of(self, parent).on_error});
}

int MPI_Comm_rank(MPI_Comm comm, int* rank) {
  return call(__func__, comm, [&](virtual_mpi::rank& self) { output(rank) = scope_of(self, comm).place; });
}

int MPI_Comm_size(MPI_Comm comm, int* size) {
  return call(__func__, comm, [&](rank& self) { output(size) = scope_of(self, comm).local.size(); });
}

int MPI_Comm_group(MPI_Comm comm, MPI_Group* group) {
  return call(__func__, comm, [&](rank& self) { output(group) = handle_for(self, scope_of(self, comm).local); });
}

int MPI_Comm_compare(MPI_Comm first, MPI_Comm second, int* result) {
  return call(__func__, first, [&](rank& self) {
    const scope a = scope_of(self, first);
    const scope b = scope_of(self, second);
    output(result) =
        std::max({a.local.compare(b.local), a.remote.compare(b.remote), first == second ? MPI_IDENT : MPI_CONGRUENT});
  });
}

int MPI_Comm_dup(MPI_Comm comm, MPI_Comm* made) {
  return call(__func__, comm, [&](rank& self) {
    output(made) = MPI_COMM_NULL;
    communicator copy = communicator_of(self, comm);
    copy.ranks.context = new_context(self, copy.ranks);
    copy.name.clear();
    copy.values = copy_attributes(self, comm, copy.values);
    output(made) = self.objects().communicators.add(std::move(copy));
  });
}

int MPI_Comm_split(MPI_Comm comm, int colour, int key, MPI_Comm* made) {
  return call(__func__, comm, [&](rank& self) { output(made) = split(self, comm, colour, key); });
}

/// Each rank is a node of its own.
int MPI_Comm_split_type(MPI_Comm comm, int kind, int key, MPI_Info /*info*/, MPI_Comm* made) {
  return call(__func__, comm, [&](rank& self) {
    require(kind == MPI_COMM_TYPE_SHARED || kind == MPI_UNDEFINED, MPI_ERR_ARG, "there is no such kind of split");
    output(made) = split(self, comm, kind == MPI_UNDEFINED ? kind : self.index(), key);
  });
}

int MPI_Comm_create(MPI_Comm comm, MPI_Group group, MPI_Comm* made) {
  return call(__func__, comm, [&](rank& self) {
    const scope parent = scope_of(self, comm);
    const virtual_mpi::group chosen = subgroup_of(self, parent, group);
    const int place = chosen.place_of(self.index());
    output(made) = parent.is_inter() ? split(self, comm, std::min(place, 0), place)
                                     : add_communicator(self, comm, {chosen, {}, 0, new_context(self, parent)});
  });
}

/// The tag only tells apart the calls of several threads.
int MPI_Comm_create_group(MPI_Comm comm, MPI_Group group, int /*tag*/, MPI_Comm* made) {
  return call(__func__, comm, [&](rank& self) {
    scope chosen = scope_of(self, comm);
    require(!chosen.is_inter(), MPI_ERR_COMM, "that is an intercommunicator");
    chosen.local = subgroup_of(self, chosen, group);
    chosen.place = chosen.local.place_of(self.index());
    if (chosen.place != MPI_UNDEFINED) chosen.context = new_context(self, chosen);
    output(made) = add_communicator(self, comm, chosen);
  });
}

int MPI_Comm_free(MPI_Comm* comm) {
  return call(__func__, comm != nullptr ? *comm : MPI_COMM_NULL, [&](rank& self) {
    require(output(comm) != MPI_COMM_WORLD && *comm != MPI_COMM_SELF, MPI_ERR_COMM, "the communicator is predefined");
    delete_attributes(self, *comm, communicator_of(self, *comm).values);
    self.objects().communicators.remove(*comm);
  });
}

int MPI_Comm_set_name(MPI_Comm comm, const char* name) {
  return call(__func__, comm, [&](rank& self) { communicator_of(self, comm).name = text_of(name); });
}

int MPI_Comm_get_name(MPI_Comm comm, char* name, int* length) {
  return call(__func__, comm,
              [&](rank& self) { copy_text(communicator_of(self, comm).name, name, length, MPI_MAX_OBJECT_NAME); });
}

int MPI_Comm_test_inter(MPI_Comm comm, int* flag) {
  return call(__func__, comm, [&](rank& self) { output(flag) = static_cast<int>(scope_of(self, comm).is_inter()); });
}

int MPI_Comm_remote_size(MPI_Comm comm, int* size) {
  return call(__func__, comm, [&](rank& self) { output(size) = intercommunicator_of(self, comm).remote.size(); });
}

int MPI_Comm_remote_group(MPI_Comm comm, MPI_Group* group) {
  return call(__func__, comm,
              [&](rank& self) { output(group) = handle_for(self, intercommunicator_of(self, comm).remote); });
}

int MPI_Intercomm_create(MPI_Comm comm, int leader, MPI_Comm bridge, int remote_leader, int /*tag*/, MPI_Comm* made) {
  return call(__func__, comm, [&](rank& self) {
    const scope own = scope_of(self, comm);
    const team own_side = team_of(self, own);
    const std::uint32_t context = greatest_context(self, own_side);
    std::string mine(bytes_of(context));
    for (int place = 0; place < own.local.size() && own.place == leader; ++place) mine += bytes_of(own.local[place]);
    const auto across = [&] {
      const scope ranks = scope_of(self, bridge);
      return team(self, ranks.peers(), 0, ranks.context);
    };
    const std::string theirs = swap_between_leaders(own_side, leader, across, remote_leader, std::move(mine));
    std::vector<int> remote;
    for (std::size_t at = sizeof context; at < theirs.size(); at += sizeof(int)) {
      remote.push_back(value_at<int>(&theirs[at]));
      require(!own.local.contains(remote.back()), MPI_ERR_COMM, "the two groups overlap");
    }
    output(made) = add_communicator(self, comm,
                                    {own.local, group(std::move(remote)), 0,
                                     use_context(self, std::max(context, value_at<std::uint32_t>(theirs.data())))});
  });
}

int MPI_Intercomm_merge(MPI_Comm comm, int is_high, MPI_Comm* made) {
  return call(__func__, comm, [&](rank& self) {
    const scope ranks = intercommunicator_of(self, comm);
    const std::string mine = is_high != 0 ? "high" : "low";
    const std::string theirs = swap_between_leaders(two_groups(self, ranks), mine);
    const bool is_first = mine == theirs ? ranks.local[0] < ranks.remote[0] : is_high == 0;
    const group merged = is_first ? united(ranks.local, ranks.remote) : united(ranks.remote, ranks.local);
    output(made) = add_communicator(self, comm, {merged, {}, 0, new_context(self, ranks)});
  });
}
