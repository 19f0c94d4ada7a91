// Groups, which need no communication.

#include <cstdint>
#include <span>
#include <vector>

#include "call.hpp"

using namespace virtual_mpi;

namespace {

int make_group(const char* name, MPI_Group* made, function_ref<group(rank&)> how) {
  return call(name, [&](rank& self) { output(made) = handle_for(self, how(self)); });
}

group included(const group& whole, std::span<const int> places) {
  std::vector<int> members;
  for (const int each : places) members.push_back(whole[whole.checked(each)]);
  std::vector<int> sorted = members;
  std::ranges::sort(sorted);
  require(std::ranges::adjacent_find(sorted) == sorted.end(), MPI_ERR_RANK, "a rank is given twice");
  return group(std::move(members));
}

/// The members of `whole` that are in `other`, or those that are not.
group filtered(const group& whole, const group& other, bool is_in) {
  std::vector<int> members = whole.members();
  std::erase_if(members, [&](int each) { return other.contains(each) != is_in; });
  return group(std::move(members));
}

group in_ranges(const group& whole, std::span<const int[3]> ranges) {  // NOLINT(modernize-avoid-c-arrays)
  std::vector<int> places;
  for (const auto& [first, last, stride] : ranges) {
    require(stride != 0, MPI_ERR_ARG, "a range's stride is 0");
    for (std::int64_t at = first; stride > 0 ? at <= last : at >= last; at += stride)
      places.push_back(whole.checked(static_cast<int>(at)));
  }
  return included(whole, places);
}

}  // namespace

int MPI_Group_size(MPI_Group group, int* size) {
  return call(__func__, [&](rank& self) { output(size) = group_of(self, group).size(); });
}

int MPI_Group_rank(MPI_Group group, int* rank) {
  return call(__func__, [&](virtual_mpi::rank& self) { output(rank) = group_of(self, group).place_of(self.index()); });
}

int MPI_Group_compare(MPI_Group first, MPI_Group second, int* result) {
  return call(__func__, [&](rank& self) { output(result) = group_of(self, first).compare(group_of(self, second)); });
}

int MPI_Group_translate_ranks(MPI_Group from, int count, const int* ranks, MPI_Group to, int* results) {
  return call(__func__, [&](rank& self) {
    const group source = group_of(self, from);
    const group target = group_of(self, to);
    std::ranges::transform(array_of(ranks, count), array_of(results, count).begin(), [&](int place) {
      return place == MPI_PROC_NULL ? place : target.place_of(source[source.checked(place)]);
    });
  });
}

int MPI_Group_union(MPI_Group first, MPI_Group second, MPI_Group* made) {
  return make_group(__func__, made, [&](rank& self) { return united(group_of(self, first), group_of(self, second)); });
}

int MPI_Group_intersection(MPI_Group first, MPI_Group second, MPI_Group* made) {
  return make_group(__func__, made,
                    [&](rank& self) { return filtered(group_of(self, first), group_of(self, second), true); });
}

int MPI_Group_difference(MPI_Group first, MPI_Group second, MPI_Group* made) {
  return make_group(__func__, made,
                    [&](rank& self) { return filtered(group_of(self, first), group_of(self, second), false); });
}

int MPI_Group_incl(MPI_Group group, int count, const int* ranks, MPI_Group* made) {
  return make_group(__func__, made,
                    [&](rank& self) { return included(group_of(self, group), array_of(ranks, count)); });
}

int MPI_Group_excl(MPI_Group group, int count, const int* ranks, MPI_Group* made) {
  return make_group(__func__, made, [&](rank& self) {
    return filtered(group_of(self, group), included(group_of(self, group), array_of(ranks, count)), false);
  });
}

// NOLINTBEGIN(modernize-avoid-c-arrays)
int MPI_Group_range_incl(MPI_Group group, int count, int ranges[][3], MPI_Group* made) {
  return make_group(__func__, made,
                    [&](rank& self) { return in_ranges(group_of(self, group), array_of(ranges, count)); });
}

int MPI_Group_range_excl(MPI_Group group, int count, int ranges[][3], MPI_Group* made) {
  return make_group(__func__, made, [&](rank& self) {
    return filtered(group_of(self, group), in_ranges(group_of(self, group), array_of(ranges, count)), false);
  });
}
// NOLINTEND(modernize-avoid-c-arrays)

int MPI_Group_free(MPI_Group* group) {
  return call(__func__, [&](rank& self) {
    output(group) == MPI_GROUP_EMPTY ? static_cast<void>(*group = MPI_GROUP_NULL)
                                     : self.objects().groups.remove(*group);
  });
}
