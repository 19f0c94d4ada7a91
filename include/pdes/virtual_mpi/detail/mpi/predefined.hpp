#pragma once

#include <algorithm>
#include <array>
#include <complex>
#include <concepts>
#include <cstddef>
#include <cstring>
#include <limits>
#include <span>
#include <string_view>
#include <type_traits>

#include "datatype.hpp"

/// The datatypes of mpi.h, and its operations on them.
namespace virtual_mpi {

template <class Value>
concept basic_value = std::is_trivially_copyable_v<Value>;

[[noreturn]] inline void refuse_operation() { refuse(MPI_ERR_OP, "the operation is not defined for the datatype"); }

/// Sums and products of integers wrap.
template <basic_value Number>
Number apply(MPI_Op op, Number a, Number b) {
  using wide = std::conditional_t<std::integral<Number>, unsigned long long, Number>;
  const auto [x, y] = std::pair(static_cast<wide>(a), static_cast<wide>(b));
  if constexpr (!std::same_as<Number, bool>) {
    if (op == MPI_SUM) return static_cast<Number>(x + y);
    if (op == MPI_PROD) return static_cast<Number>(x * y);
  }
  if constexpr (std::totally_ordered<Number>) {
    if (op == MPI_MIN) return std::min(a, b);
    if (op == MPI_MAX) return std::max(a, b);
  }
  if constexpr (std::integral<Number>) {
    if (op == MPI_LAND) return static_cast<Number>(x != 0 && y != 0);
    if (op == MPI_LOR) return static_cast<Number>(x != 0 || y != 0);
    if (op == MPI_LXOR) return static_cast<Number>((x != 0) != (y != 0));
    if (op == MPI_BAND) return static_cast<Number>(x & y);
    if (op == MPI_BOR) return static_cast<Number>(x | y);
    if (op == MPI_BXOR) return static_cast<Number>(x ^ y);
  }
  refuse_operation();
}

template <basic_value Value>
Value value_at(const char* place) {
  Value found;
  std::memcpy(&found, place, sizeof found);
  return found;
}

/// But for the unused bytes of x87's `long double`, which hold anything and would change the checksum.
template <basic_value Number>
void store(const Number& value, char* place) {
  if constexpr (std::same_as<Number, std::complex<long double>>) {
    store(value.real(), place);
    store(value.imag(), place + sizeof(long double));
  } else {
    std::memcpy(place, &value,
                std::floating_point<Number> && std::numeric_limits<Number>::digits == 64 ? 10 : sizeof value);
  }
}

/// `left = left op right`, on packed values. It refuses a wrong operation even if there are none.
template <basic_value Number>
void combine_numbers(MPI_Op op, std::span<char> left, std::string_view right) {
  apply(op, Number(), Number());
  for (std::size_t at = 0; at < left.size(); at += sizeof(Number)) {
    const Number result = apply(op, value_at<Number>(&left[at]), value_at<Number>(&right[at]));
    store(result, &left[at]);
  }
}

/// The same for pairs of a value and its location.
template <basic_value Number>
void combine_pairs(MPI_Op op, std::span<char> left, std::string_view right) {
  if (op != MPI_MINLOC && op != MPI_MAXLOC) refuse_operation();
  constexpr std::size_t pair_size = sizeof(Number) + sizeof(int);
  for (std::size_t at = 0; at < left.size(); at += pair_size) {
    const auto [a, b] = std::pair(value_at<Number>(&left[at]), value_at<Number>(&right[at]));
    const bool is_earlier = value_at<int>(&right[at + sizeof b]) < value_at<int>(&left[at + sizeof a]);
    if ((op == MPI_MINLOC ? b < a : b > a) || (a == b && is_earlier)) std::memcpy(&left[at], &right[at], pair_size);
  }
}

class predefined_types {
 public:
  struct entry {
    const char* name = nullptr;
    datatype type{};
    void (*combine)(MPI_Op op, std::span<char> left, std::string_view right) = nullptr;
  };

  static bool has(MPI_Datatype handle) { return handle >= MPI_CHAR && handle <= MPI_UB; }

  static const entry& at(MPI_Datatype handle) {
    static const predefined_types all;
    return all.entries_[handle - MPI_CHAR];
  }

  /// It owns nothing, so the threads do not contend for a count of references.
  static datatype::pointer pointer_to(const datatype& type) { return {datatype::pointer(), &type}; }

 private:
  predefined_types() {
    add<char>(MPI_CHAR, "MPI_CHAR");
    add<signed char>(MPI_SIGNED_CHAR, "MPI_SIGNED_CHAR");
    add<unsigned char>(MPI_UNSIGNED_CHAR, "MPI_UNSIGNED_CHAR");
    add<unsigned char>(MPI_BYTE, "MPI_BYTE");
    add<short>(MPI_SHORT, "MPI_SHORT");
    add<unsigned short>(MPI_UNSIGNED_SHORT, "MPI_UNSIGNED_SHORT");
    add<int>(MPI_INT, "MPI_INT");
    add<unsigned>(MPI_UNSIGNED, "MPI_UNSIGNED");
    add<long>(MPI_LONG, "MPI_LONG");
    add<unsigned long>(MPI_UNSIGNED_LONG, "MPI_UNSIGNED_LONG");
    add<long long>(MPI_LONG_LONG, "MPI_LONG_LONG_INT");
    add<unsigned long long>(MPI_UNSIGNED_LONG_LONG, "MPI_UNSIGNED_LONG_LONG");
    add<float>(MPI_FLOAT, "MPI_FLOAT");
    add<double>(MPI_DOUBLE, "MPI_DOUBLE");
    add<long double>(MPI_LONG_DOUBLE, "MPI_LONG_DOUBLE");
    add<wchar_t>(MPI_WCHAR, "MPI_WCHAR");
    add<bool>(MPI_C_BOOL, "MPI_C_BOOL");
    add<std::complex<float>>(MPI_C_FLOAT_COMPLEX, "MPI_C_COMPLEX");
    add<std::complex<double>>(MPI_C_DOUBLE_COMPLEX, "MPI_C_DOUBLE_COMPLEX");
    add<std::complex<long double>>(MPI_C_LONG_DOUBLE_COMPLEX, "MPI_C_LONG_DOUBLE_COMPLEX");
    add<unsigned char>(MPI_PACKED, "MPI_PACKED");
    add_pair<float>(MPI_FLOAT_INT, "MPI_FLOAT_INT", MPI_FLOAT);
    add_pair<double>(MPI_DOUBLE_INT, "MPI_DOUBLE_INT", MPI_DOUBLE);
    add_pair<long>(MPI_LONG_INT, "MPI_LONG_INT", MPI_LONG);
    add_pair<int>(MPI_2INT, "MPI_2INT", MPI_INT);
    add_pair<short>(MPI_SHORT_INT, "MPI_SHORT_INT", MPI_SHORT);
    add_pair<long double>(MPI_LONG_DOUBLE_INT, "MPI_LONG_DOUBLE_INT", MPI_LONG_DOUBLE);
    own(MPI_LB) = {"MPI_LB", {.is_lower_set = true}};
    own(MPI_UB) = {"MPI_UB", {.is_upper_set = true}};
  }

  entry& own(MPI_Datatype handle) { return entries_[handle - MPI_CHAR]; }

  template <basic_value Number>
  void add(MPI_Datatype handle, const char* name) {
    constexpr MPI_Aint size = sizeof(Number);
    own(handle) = {name,
                   {.size = size,
                    .elements = 1,
                    .alignment = alignof(Number),
                    .upper = size,
                    .true_upper = size,
                    .made_of = handle},
                   &combine_numbers<Number>};
  }

  template <basic_value Number>
  void add_pair(MPI_Datatype handle, const char* name, MPI_Datatype first) {
    const MPI_Aint second_at = std::max(sizeof(Number), alignof(int));
    own(handle) = {name,
                   padded(derive({{0, 1, pointer_to(own(first).type)}, {second_at, 1, pointer_to(own(MPI_INT).type)}})),
                   &combine_pairs<Number>};
    own(handle).type.made_of = handle;
  }

  std::array<entry, MPI_UB - MPI_CHAR + 1> entries_;
};

}  // namespace virtual_mpi
