// Derived datatypes, and packing.

#include <climits>
#include <memory>
#include <vector>

#include "call.hpp"

using namespace virtual_mpi;

namespace {

datatype::pointer shared(datatype made) { return std::make_shared<const datatype>(std::move(made)); }

int make_type(const char* name, MPI_Datatype* made, function_ref<datatype(rank&)> how) {
  return call(name, [&](rank& self) { output(made) = self.objects().types.add({shared(padded(how(self)))}); });
}

/// `count` blocks of one type. With `Offset` as `int` they are placed by items, and else by bytes.
template <std::integral Offset>
int make_indexed(const char* name, int count, function_ref<int(int)> length_at, const Offset* offsets,
                 MPI_Datatype type, MPI_Datatype* made) {
  return make_type(name, made, [&](rank& self) {
    const datatype::pointer part = type_of(self, type);
    std::vector<datatype::block> blocks;
    for (int at = 0; const Offset each : array_of(offsets, count))
      blocks.push_back({checked_offset(each, std::same_as<Offset, int> ? part->extent() : 1), length_at(at++), part});
    return derive(std::move(blocks));
  });
}

int ask_type(const char* name, MPI_Datatype type, function_ref<void(const datatype&)> answer) {
  return call(name, [&](rank& self) { answer(*type_of(self, type)); });
}

/// The next `bytes` of a buffer for packed data.
MPI_Aint take_room(const void* packed, int size, int* position, std::size_t bytes) {
  require(output(position) >= 0 && *position <= size && bytes <= static_cast<std::size_t>(size - *position),
          MPI_ERR_TRUNCATE, "the items go past the end of the packed buffer");
  require(packed != nullptr || bytes == 0, MPI_ERR_BUFFER, "there is no buffer");
  return buffer::address_of(packed) + std::exchange(*position, *position + static_cast<int>(bytes));
}

}  // namespace

int MPI_Type_contiguous(int count, MPI_Datatype type, MPI_Datatype* made) {
  return make_type(__func__, made, [&](rank& self) { return derive({{0, count, type_of(self, type)}}); });
}

int MPI_Type_vector(int count, int length, int stride, MPI_Datatype type, MPI_Datatype* made) {
  return make_type(__func__, made, [&](rank& self) {
    return derive({{0, length, type_of(self, type)}}, count, checked_offset(stride, type_of(self, type)->extent()));
  });
}

int MPI_Type_create_hvector(int count, int length, MPI_Aint stride, MPI_Datatype type, MPI_Datatype* made) {
  return make_type(__func__, made,
                   [&](rank& self) { return derive({{0, length, type_of(self, type)}}, count, stride); });
}

int MPI_Type_indexed(int count, const int* lengths, const int* offsets, MPI_Datatype type, MPI_Datatype* made) {
  return make_indexed(__func__, count, [&](int at) { return array_of(lengths, count)[at]; }, offsets, type, made);
}

int MPI_Type_create_hindexed(int count, const int* lengths, const MPI_Aint* offsets, MPI_Datatype type,
                             MPI_Datatype* made) {
  return make_indexed(__func__, count, [&](int at) { return array_of(lengths, count)[at]; }, offsets, type, made);
}

int MPI_Type_create_indexed_block(int count, int length, const int* offsets, MPI_Datatype type, MPI_Datatype* made) {
  return make_indexed(__func__, count, [&](int /*at*/) { return length; }, offsets, type, made);
}

int MPI_Type_create_hindexed_block(int count, int length, const MPI_Aint* offsets, MPI_Datatype type,
                                   MPI_Datatype* made) {
  return make_indexed(__func__, count, [&](int /*at*/) { return length; }, offsets, type, made);
}

int MPI_Type_create_struct(int count, const int* lengths, const MPI_Aint* offsets, const MPI_Datatype* types,
                           MPI_Datatype* made) {
  return make_type(__func__, made, [&](rank& self) {
    std::vector<datatype::block> blocks;
    for (const MPI_Datatype each : array_of(types, count))
      blocks.push_back(
          {array_of(offsets, count)[blocks.size()], array_of(lengths, count)[blocks.size()], type_of(self, each)});
    return derive(std::move(blocks));
  });
}

int MPI_Type_create_subarray(int count, const int* sizes, const int* lengths, const int* starts, int order,
                             MPI_Datatype type, MPI_Datatype* made) {
  return make_type(__func__, made, [&](rank& self) {
    require(count > 0, MPI_ERR_DIMS, "the array has no dimension");
    require(order == MPI_ORDER_C || order == MPI_ORDER_FORTRAN, MPI_ERR_ARG, "there is no such order");
    datatype::pointer inner = type_of(self, type);
    for (int step = 0; step < count; ++step) {
      const int at = order == MPI_ORDER_C ? count - 1 - step : step;
      const MPI_Aint start = array_of(starts, count)[at];
      const int length = array_of(lengths, count)[at];
      require(start >= 0 && start + length <= array_of(sizes, count)[at], MPI_ERR_ARG,
              "the subarray goes past the array");
      inner = shared(resized(derive({{checked_offset(start, inner->extent()), length, inner}}), 0,
                             checked_offset(sizes[at], inner->extent())));
    }
    return *inner;
  });
}

int MPI_Type_create_resized(MPI_Datatype type, MPI_Aint lower, MPI_Aint extent, MPI_Datatype* made) {
  return make_type(__func__, made, [&](rank& self) { return resized(*type_of(self, type), lower, extent); });
}

int MPI_Type_dup(MPI_Datatype type, MPI_Datatype* made) {
  return call(__func__, [&](rank& self) {
    auto& all = self.objects().types;
    output(made) = all.add({type_of(self, type), predefined_types::has(type) || all[type].is_committed});
  });
}

int MPI_Type_commit(MPI_Datatype* type) {
  return call(__func__, [&](rank& self) {
    if (!predefined_types::has(output(type))) self.objects().types[*type].is_committed = true;
  });
}

int MPI_Type_free(MPI_Datatype* type) {
  return call(__func__, [&](rank& self) {
    require(!predefined_types::has(output(type)), MPI_ERR_TYPE, "the datatype is predefined");
    self.objects().type_names.erase(*type);
    self.objects().types.remove(*type);
  });
}

int MPI_Type_size(MPI_Datatype type, int* size) {
  return ask_type(__func__, type, [&](const datatype& found) {
    output(size) = found.size > INT_MAX ? MPI_UNDEFINED : static_cast<int>(found.size);
  });
}

int MPI_Type_size_x(MPI_Datatype type, MPI_Count* size) {
  return ask_type(__func__, type, [&](const datatype& found) { output(size) = found.size; });
}

int MPI_Type_get_extent(MPI_Datatype type, MPI_Aint* lower, MPI_Aint* extent) {
  return ask_type(__func__, type, [&](const datatype& found) {
    output(lower) = found.lower;
    output(extent) = found.extent();
  });
}

int MPI_Type_get_true_extent(MPI_Datatype type, MPI_Aint* lower, MPI_Aint* extent) {
  return ask_type(__func__, type, [&](const datatype& found) {
    output(lower) = found.true_lower;
    output(extent) = found.true_upper - found.true_lower;
  });
}

int MPI_Type_extent(MPI_Datatype type, MPI_Aint* extent) {
  return ask_type(__func__, type, [&](const datatype& found) { output(extent) = found.extent(); });
}

int MPI_Type_lb(MPI_Datatype type, MPI_Aint* lower) {
  return ask_type(__func__, type, [&](const datatype& found) { output(lower) = found.lower; });
}

int MPI_Type_ub(MPI_Datatype type, MPI_Aint* upper) {
  return ask_type(__func__, type, [&](const datatype& found) { output(upper) = found.upper; });
}

int MPI_Type_set_name(MPI_Datatype type, const char* name) {
  return call(__func__, [&](rank& self) {
    type_of(self, type);
    self.objects().type_names[type] = text_of(name);
  });
}

int MPI_Type_get_name(MPI_Datatype type, char* name, int* length) {
  return call(__func__, [&](rank& self) {
    type_of(self, type);
    const auto own =
        self.objects().type_names.try_emplace(type, predefined_types::has(type) ? predefined_types::at(type).name : "");
    copy_text(own.first->second, name, length, MPI_MAX_OBJECT_NAME);
  });
}

int MPI_Get_address(const void* location, MPI_Aint* address) {
  return call(__func__, [&](rank& /*self*/) { output(address) = buffer::address_of(location); });
}

int MPI_Pack(const void* data, int count, MPI_Datatype type, void* packed, int size, int* position, MPI_Comm comm) {
  return call(__func__, comm, [&](rank& self) {
    const buffer items = buffer_of(self, data, count, type);
    char* const room = buffer::memory_at(take_room(packed, size, position, items.size()));
    items.packed().copy(room, items.size());
  });
}

int MPI_Unpack(const void* packed, int size, int* position, void* data, int count, MPI_Datatype type, MPI_Comm comm) {
  return call(__func__, comm, [&](rank& self) {
    const buffer items = buffer_of(self, data, count, type);
    items.unpack({buffer::memory_at(take_room(packed, size, position, items.size())), items.size()});
  });
}

int MPI_Pack_size(int count, MPI_Datatype type, MPI_Comm comm, int* size) {
  return call(__func__, comm, [&](rank& self) {
    const MPI_Aint bytes = checked_offset(count, type_of(self, type)->size);
    require(bytes >= 0 && bytes <= INT_MAX, MPI_ERR_COUNT, "the count is negative, or the size does not fit an int");
    output(size) = static_cast<int>(bytes);
  });
}
