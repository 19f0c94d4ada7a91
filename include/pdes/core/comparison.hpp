#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstring>
#include <iterator>
#include <memory>
#include <pdes/core/optional_value.hpp>
#include <tuple>
#include <type_traits>
#include <utility>
#include <variant>

/// Compares values of a user's types as far as that can be done with no false alarm and no compile error.
namespace pdes::detail {

template <class To, class From>
consteval bool casts_at_compile_time() {
  return (static_cast<void>(std::bit_cast<To>(std::bit_cast<From>(std::array<signed char, sizeof(From)>{}))), true);
}

/// A constant `bit_cast` fails on a union, whose idle bytes may hold anything, and on a pointer.
template <class T>
concept only_numbers = std::is_trivially_copyable_v<T> && sizeof(T) <= largest_inline_object &&
                       requires { typename std::bool_constant<casts_at_compile_time<T, T>()>; };

#if __has_builtin(__builtin_clear_padding)
template <class T>
concept bytes_compare = std::has_unique_object_representations_v<T> || only_numbers<T>;
#else
/// It fails on padding too, where that would become a number.
template <class T>
concept bytes_compare = std::has_unique_object_representations_v<T> || (only_numbers<T> && requires {
                          typename std::bool_constant<casts_at_compile_time<std::array<signed char, sizeof(T)>, T>()>;
                        });
#endif

template <bytes_compare T>
bool bytes_differ(const T& a, const T& b) {
#if __has_builtin(__builtin_clear_padding)
  if constexpr (!std::has_unique_object_representations_v<T>) {
    struct holder {
      T value;
    };
    const auto without_padding = [](const T& value) {
      alignas(T) std::array<std::byte, sizeof(T)> bytes;
      std::memcpy(bytes.data(), std::addressof(value), sizeof(T));
      __builtin_clear_padding(reinterpret_cast<holder*>(bytes.data()));
      return bytes;
    };
    return without_padding(a) != without_padding(b);
  }
#endif
  return std::memcmp(std::addressof(a), std::addressof(b), sizeof(T)) !=
         0;  // NOLINT(bugprone-suspicious-memory-comparison): it has no padding
}

/// A standard template that offers `==` whether or not its contents do, or that compares addresses.
template <class T>
concept standard_wrapper = requires { typename T::value_type; } || requires { typename T::element_type; } ||
                           requires { std::tuple_size<T>::value; } || requires { std::variant_size<T>::value; };

template <class T>
concept own_equality = requires(const T& value) {
  { value.operator==(value) } -> std::convertible_to<bool>;
} || (std::is_class_v<T> && !standard_wrapper<T> && std::equality_comparable<T>);

template <class T>
concept compared_whole = std::is_empty_v<T> || own_equality<T> || bytes_compare<T>;

/// False if the two are equal, or if that cannot be told.
template <class T>
bool known_to_differ([[maybe_unused]] const T& a, [[maybe_unused]] const T& b) {
  if constexpr (own_equality<T>) {
    return !(a == b) && a == a;  // NOLINT(misc-redundant-expression): one with a NaN equals nothing
  } else if constexpr (bytes_compare<T> && !std::is_empty_v<T>) {
    return bytes_differ(a, b);
  } else if constexpr (requires {
                         requires !std::same_as<typename T::value_type, T>;
                         std::begin(a) != std::end(a);
                       }) {
    return !std::equal(std::begin(a), std::end(a), std::begin(b), std::end(b),
                       [](const auto& x, const auto& y) { return !known_to_differ(x, y); });
  } else if constexpr (requires { a.first, a.second, std::tuple_size<T>::value; }) {
    return known_to_differ(a.first, b.first) || known_to_differ(a.second, b.second);
  } else {
    return false;
  }
}

}  // namespace pdes::detail
