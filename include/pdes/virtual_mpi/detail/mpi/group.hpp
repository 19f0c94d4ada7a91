#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <numeric>
#include <utility>
#include <vector>

#include "error.hpp"

namespace virtual_mpi {

/// Some ranks of MPI_COMM_WORLD in an order. A member is such a rank, and its place is its number in the group.
///
/// Evenly spaced members, as in the world or in a row or column of a grid, take no table.
class group {
 public:
  group() = default;
  group(int first, int size) : first_(first), size_(size) {}

  explicit group(std::vector<int> members) : size_(static_cast<int>(members.size())) {
    if (size_ > 0) first_ = members[0];
    if (size_ > 1) stride_ = members[1] - members[0];
    if (std::ranges::adjacent_find(members, [&](int a, int b) { return b - a != stride_; }) == members.end()) return;
    std::vector<int> places(size_);
    std::iota(places.begin(), places.end(), 0);
    std::ranges::sort(places, {}, [&](int place) { return members[place]; });
    table_ = std::make_shared<const table>(table{std::move(members), std::move(places)});
  }

  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] int operator[](int place) const { return table_ ? table_->members[place] : first_ + place * stride_; }
  [[nodiscard]] bool contains(int member) const { return place_of(member) != MPI_UNDEFINED; }

  /// Or MPI_UNDEFINED.
  [[nodiscard]] int place_of(int member) const {
    int place = (member - first_) / stride_;
    if (table_) {
      const auto found = std::ranges::lower_bound(table_->places, member, {}, [&](int each) { return (*this)[each]; });
      place = found == table_->places.end() ? -1 : *found;
    }
    return place >= 0 && place < size_ && (*this)[place] == member ? place : MPI_UNDEFINED;
  }

  /// A place that the program has given.
  [[nodiscard]] int checked(int place, int code = MPI_ERR_RANK) const {
    if (place < 0 || place >= size_) refuse_place(place, code);
    return place;
  }

  [[nodiscard]] std::vector<int> members() const {
    std::vector<int> all(size_);
    for (int place = 0; place < size_; ++place) all[place] = (*this)[place];
    return all;
  }

  [[nodiscard]] group first(int count) const {
    group part = *this;
    part.size_ = count;
    if (table_ && count < size_) part = group({table_->members.begin(), table_->members.begin() + count});
    return part;
  }

  /// MPI_IDENT, MPI_SIMILAR or MPI_UNEQUAL.
  [[nodiscard]] int compare(const group& other) const {
    int result = size_ == other.size_ ? MPI_IDENT : MPI_UNEQUAL;
    for (int place = 0; place < size_ && result != MPI_UNEQUAL; ++place) {
      if ((*this)[place] != other[place]) result = other.contains((*this)[place]) ? MPI_SIMILAR : MPI_UNEQUAL;
    }
    return result;
  }

 private:
  struct table {
    std::vector<int> members;
    std::vector<int> places;  // In the order of their members.
  };

  [[noreturn, gnu::noinline]] void refuse_place(int place, int code) const {
    throw mpi_error(code, concat("there is no rank ", place, " among ", size_));
  }

  int first_ = 0, stride_ = 1, size_ = 0;
  std::shared_ptr<const table> table_;
};

/// The members of the first, and then the other ones of the second.
inline group united(const group& first, const group& second) {
  std::vector<int> all = first.members();
  for (const int each : second.members()) {
    if (!first.contains(each)) all.push_back(each);
  }
  return group(std::move(all));
}

/// What messages need of a communicator. Only those with one context can match.
struct scope {
  [[nodiscard]] bool is_inter() const { return remote.size() > 0; }
  /// Those that a source or a destination names.
  [[nodiscard]] const group& peers() const { return is_inter() ? remote : local; }

  group local, remote;  ///< Only an intercommunicator has a remote group.
  int place = 0;        ///< Of this rank, in the local group.
  std::uint32_t context = 0;
};

}  // namespace virtual_mpi
