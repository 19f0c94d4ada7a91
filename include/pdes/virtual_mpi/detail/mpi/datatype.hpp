#pragma once

#include <algorithm>
#include <concepts>
#include <cstring>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "error.hpp"

namespace virtual_mpi {

/// Where the values of one item lie in memory. It is a basic type, or else `repeats` copies of `blocks`, `stride` bytes
/// apart. A message holds the values with no gaps, in that order, which is called packed.
struct datatype {
  using pointer = std::shared_ptr<const datatype>;

  struct block {
    MPI_Aint offset, length;  ///< In bytes, and in items of `type`.
    pointer type;
  };

  [[nodiscard]] MPI_Aint extent() const { return upper - lower; }
  /// Whether so many items are packed where they lie.
  [[nodiscard]] bool is_one_run(MPI_Aint count) const { return is_dense && (count == 1 || extent() == size); }

  std::vector<block> blocks{};
  MPI_Aint repeats = 1, stride = 0;
  MPI_Aint size = 0, elements = 0, alignment = 1;
  MPI_Aint lower = 0, upper = 0;                    ///< The next item of an array begins `extent()` later.
  MPI_Aint true_lower = 0, true_upper = 0;          ///< Of the values.
  bool is_lower_set = false, is_upper_set = false;  ///< By the program. Such a bound wins over the values' own.
  bool is_dense = true;
  MPI_Datatype made_of = MPI_DATATYPE_NULL;  ///< The predefined type of all its parts, if they have just one.
};

/// `a * b + c`.
inline MPI_Aint checked_offset(MPI_Aint a, MPI_Aint b, MPI_Aint c = 0) {
  MPI_Aint result = 0;
  require(!__builtin_mul_overflow(a, b, &result) && !__builtin_add_overflow(result, c, &result), MPI_ERR_COUNT,
          "the datatype or buffer spans more than 2^63 bytes");
  return result;
}

/// The least of some bounds, where those that were set hide the others.
class least_bound {
 public:
  void add(MPI_Aint bound, bool is_set) {
    if (!least_ || (is_set && !is_set_) || (is_set == is_set_ && bound < *least_)) least_ = bound;
    is_set_ = is_set_ || is_set;
  }

  [[nodiscard]] MPI_Aint value() const { return least_.value_or(0); }
  [[nodiscard]] bool is_set() const { return is_set_; }

 private:
  std::optional<MPI_Aint> least_;
  bool is_set_ = false;
};

inline datatype derive(std::vector<datatype::block> blocks, MPI_Aint repeats = 1, MPI_Aint stride = 0) {
  require(repeats >= 0, MPI_ERR_COUNT, "the count is negative");
  datatype made{.repeats = repeats, .stride = stride};
  least_bound lower;
  least_bound true_lower;
  least_bound negated_upper;
  least_bound negated_true_upper;
  MPI_Aint run_end = 0;
  const MPI_Aint last_repeat = checked_offset(repeats - 1, stride);
  for (datatype::block& each : blocks) {
    require(each.length >= 0, MPI_ERR_COUNT, "a block's length is negative");
    const datatype& part = *each.type;
    if (each.length == 0 || repeats == 0) continue;
    const MPI_Aint last_item = checked_offset(each.length - 1, part.extent());
    const MPI_Aint low = each.offset + std::min<MPI_Aint>(last_item, 0) + std::min<MPI_Aint>(last_repeat, 0);
    const MPI_Aint high = each.offset + std::max<MPI_Aint>(last_item, 0) + std::max<MPI_Aint>(last_repeat, 0);
    lower.add(low + part.lower, part.is_lower_set);
    negated_upper.add(-(high + part.upper), part.is_upper_set);
    if (part.size == 0) continue;
    true_lower.add(low + part.true_lower, false);
    negated_true_upper.add(-(high + part.true_upper), false);
    const MPI_Aint start = each.offset + part.true_lower;
    made.is_dense = made.is_dense && part.is_one_run(each.length) && (made.size == 0 || start == run_end);
    made.made_of = made.size == 0 || made.made_of == part.made_of ? part.made_of : MPI_DATATYPE_NULL;
    made.size = checked_offset(each.length, part.size, made.size);
    made.elements += each.length * part.elements;
    made.alignment = std::max(made.alignment, part.alignment);
    run_end = start + each.length * part.size;
    made.blocks.push_back(std::move(each));
  }
  made.is_dense = made.is_dense && (repeats == 1 || stride == made.size);
  made.size = checked_offset(made.size, repeats);
  made.elements *= repeats;
  std::tie(made.lower, made.is_lower_set) = std::pair(lower.value(), lower.is_set());
  std::tie(made.upper, made.is_upper_set) = std::pair(-negated_upper.value(), negated_upper.is_set());
  std::tie(made.true_lower, made.true_upper) = std::pair(true_lower.value(), -negated_true_upper.value());
  return made;
}

/// With the padding that C puts at the end of a struct.
inline datatype padded(datatype type) {
  if (!type.is_upper_set && type.extent() > 0)
    type.upper += (type.alignment - type.extent() % type.alignment) % type.alignment;
  return type;
}

inline datatype resized(datatype type, MPI_Aint lower, MPI_Aint extent) {
  type.lower = lower;
  type.upper = lower + extent;
  type.is_lower_set = type.is_upper_set = true;
  return type;
}

/// The basic values in the first `bytes` of packed items, or nothing if that cuts one.
inline std::optional<MPI_Aint> elements_in(const datatype& type, MPI_Aint bytes) {
  if (bytes == 0 || type.size == 0) return 0;
  if (type.blocks.empty()) return bytes % type.size == 0 ? std::optional(bytes / type.size) : std::nullopt;
  const MPI_Aint repeat_size = type.size / type.repeats;
  MPI_Aint found = bytes / repeat_size * (type.elements / type.repeats);
  bytes %= repeat_size;
  for (const datatype::block& each : type.blocks) {
    const MPI_Aint taken = std::min(bytes, each.length * each.type->size);
    const std::optional<MPI_Aint> inner = elements_in(*each.type, taken);
    if (!inner) return std::nullopt;
    found += *inner;
    bytes -= taken;
  }
  return found;
}

/// Some items in the program's memory. The address is a number, since a datatype's offsets may count from null.
struct buffer {
  [[nodiscard]] std::size_t size() const { return count * type->size; }

  /// `length` items that begin `offset` items from this one's first.
  [[nodiscard]] buffer part(MPI_Aint offset, MPI_Aint length) const {
    return {address + offset * type->extent(), length, type};
  }

  /// Calls `visit(address, bytes)` for each run of adjacent bytes, in the packed order, while that returns true.
  template <std::predicate<MPI_Aint, MPI_Aint> Visit>
  bool for_each_run(const Visit& visit) const {  // NOLINT(modernize-use-nodiscard)
    if (size() == 0) return true;
    if (type->is_one_run(count)) return visit(address + type->true_lower, count * type->size);
    for (MPI_Aint item = 0; item < count; ++item) {
      const MPI_Aint start = address + item * type->extent();
      if (type->is_dense && !visit(start + type->true_lower, type->size)) return false;
      for (MPI_Aint repeat = 0; repeat < type->repeats && !type->is_dense; ++repeat) {
        for (const datatype::block& each : type->blocks) {
          if (!buffer{start + repeat * type->stride + each.offset, each.length, each.type.get()}.for_each_run(visit))
            return false;
        }
      }
    }
    return true;
  }

  void pack_onto(std::string& packed) const {
    for_each_run([&](MPI_Aint from, MPI_Aint bytes) {
      packed.append(memory_at(from), bytes);
      return true;
    });
  }

  [[nodiscard]] std::string packed() const {
    std::string all;
    all.reserve(size());
    pack_onto(all);
    return all;
  }

  /// As much as fits.
  void unpack(std::string_view packed) const {
    for_each_run([&](MPI_Aint to, MPI_Aint bytes) {
      packed.remove_prefix(packed.copy(memory_at(to), bytes));
      return !packed.empty();
    });
  }

  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  static char* memory_at(MPI_Aint where) { return reinterpret_cast<char*>(where); }
  static MPI_Aint address_of(const void* memory) { return reinterpret_cast<MPI_Aint>(memory); }

  MPI_Aint address = 0, count = 0;
  const datatype* type = nullptr;
};

}  // namespace virtual_mpi
