#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstring>
#include <pdes/core/error.hpp>
#include <span>
#include <tuple>
#include <type_traits>

#include "../include/mpi.h"

namespace virtual_mpi {

/// In the order of their numbers in mpi.h.
using datatypes = std::tuple<char, signed char, unsigned char, unsigned char, short, unsigned short, int, unsigned,
                             long, unsigned long, long long, unsigned long long, float, double>;

/// Calls `action` with a value of the type.
template <std::invocable<char> Action>
void with_datatype(MPI_Datatype type, Action action) {
  MPI_Datatype number = MPI_CHAR;
  const bool known =
      std::apply([&](auto... each) { return ((number++ == type && (action(each), true)) || ...); }, datatypes());
  if (!known) throw pdes::error("the datatype is not one of mpi.h");
}

inline std::size_t size_of(MPI_Datatype type) {
  std::size_t size = 0;
  with_datatype(type, [&](auto value) { size = sizeof value; });
  return size;
}

/// Sums and products of integers wrap.
template <class Number>
  requires std::is_arithmetic_v<Number>
Number apply(MPI_Op op, Number a, Number b) {
  using wide = std::conditional_t<std::integral<Number>, unsigned long long, Number>;
  const auto [x, y] = std::pair(static_cast<wide>(a), static_cast<wide>(b));
  if (op == MPI_SUM) return static_cast<Number>(x + y);
  if (op == MPI_PROD) return static_cast<Number>(x * y);
  if (op == MPI_MIN) return std::min(a, b);
  if (op == MPI_MAX) return std::max(a, b);
  if constexpr (std::integral<Number>) {
    if (op == MPI_LAND) return static_cast<Number>(a != 0 && b != 0);
    if (op == MPI_LOR) return static_cast<Number>(a != 0 || b != 0);
    if (op == MPI_LXOR) return static_cast<Number>((a != 0) != (b != 0));
    if (op == MPI_BAND) return static_cast<Number>(x & y);
    if (op == MPI_BOR) return static_cast<Number>(x | y);
    if (op == MPI_BXOR) return static_cast<Number>(x ^ y);
  }
  throw pdes::error("the operation is not defined for the datatype");
}

inline void combine(MPI_Op op, MPI_Datatype type, std::span<char> into, std::span<const char> other) {
  with_datatype(type, [&](auto a) {
    auto b = apply(op, a, a);
    for (std::size_t at = 0; at < into.size(); at += sizeof a) {
      std::memcpy(&a, &into[at], sizeof a);
      std::memcpy(&b, &other[at], sizeof b);
      a = apply(op, a, b);
      std::memcpy(&into[at], &a, sizeof a);
    }
  });
}

}  // namespace virtual_mpi
