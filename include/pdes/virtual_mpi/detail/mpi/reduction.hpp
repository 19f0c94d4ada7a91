#pragma once

#include <algorithm>
#include <climits>
#include <string>
#include <string_view>
#include <vector>

#include "predefined.hpp"

namespace virtual_mpi {

struct user_operation {
  MPI_User_function* function = nullptr;
  bool commutes = true;
};

/// An operation on packed items of one datatype.
class reduction {
 public:
  static bool is_predefined(MPI_Op op) { return op >= MPI_SUM && op <= MPI_REPLACE; }

  /// One of mpi.h. It also serves a derived type whose parts are all alike.
  reduction(MPI_Op op, const datatype& type) : op_(op), type_(&type) {
    if (type.size == 0) return;
    if (type.made_of == MPI_DATATYPE_NULL) refuse_operation();
    predefined_types::at(type.made_of).combine(op, {}, {});
  }

  reduction(user_operation own, const datatype& type, MPI_Datatype handle) : own_(own), handle_(handle), type_(&type) {}

  [[nodiscard]] bool commutes() const { return own_.commutes; }

  /// `left = left op right`. They have one size.
  void combine(std::string& left, std::string_view right) const {
    if (left.empty()) return;
    if (own_.function == nullptr) return predefined_types::at(type_->made_of).combine(op_, left, right);
    const MPI_Aint count = std::ssize(left) / type_->size;
    require(count <= INT_MAX, MPI_ERR_COUNT, "a user's operation cannot take so many items");
    const laid_out in(left, count, *type_);
    const laid_out in_and_out(right, count, *type_);
    int length = static_cast<int>(count);
    MPI_Datatype handle = handle_;
    own_.function(buffer::memory_at(in.items.address), buffer::memory_at(in_and_out.items.address), &length, &handle);
    left.clear();
    in_and_out.items.pack_onto(left);
  }

 private:
  /// Items as the program's function expects them, with their gaps. It may copy whole structs, padding included.
  struct laid_out {
    laid_out(std::string_view packed, MPI_Aint count, const datatype& type) {
      constexpr MPI_Aint alignment = 64;
      const MPI_Aint last = checked_offset(count - 1, type.extent());
      const MPI_Aint low = (std::min(type.lower, type.true_lower) + std::min<MPI_Aint>(last, 0)) & -alignment;
      memory.resize(std::max(type.upper, type.true_upper) + std::max<MPI_Aint>(last, 0) - low + alignment);
      items = {((buffer::address_of(memory.data()) + alignment - 1) & -alignment) - low, count, &type};
      items.unpack(packed);
    }

    std::vector<char> memory;
    buffer items;
  };

  MPI_Op op_ = MPI_OP_NULL;
  user_operation own_;
  MPI_Datatype handle_ = MPI_DATATYPE_NULL;
  const datatype* type_;
};

}  // namespace virtual_mpi
