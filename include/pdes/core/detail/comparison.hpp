#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstring>
#include <iterator>
#include <memory>
#include <pdes/core/detail/optional_value.hpp>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <utility>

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
  // NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): it has no padding
  return std::memcmp(std::addressof(a), std::addressof(b), sizeof(T)) != 0;
}

/// A template may offer an `==` that does not compile for its arguments, or that compares addresses.
template <class T>
consteval bool is_from_template() {
  return std::string_view(__PRETTY_FUNCTION__).find('<') != std::string_view::npos;
}

/// No function template can deduce its arguments from this.
template <class T>
struct converts_to {
  operator const T&() const;  // NOLINT(*-explicit-*)
};

template <class Class>
Class* class_of(bool (Class::*equality)(const Class&) const);

/// An `==` that was written for this very class, and so is meant to compile.
template <class T>
concept own_equality = std::is_class_v<T> && !is_from_template<T>() && std::equality_comparable<T> && (requires {
                         { class_of(&T::operator==) } -> std::same_as<T*>;
                       } || requires(converts_to<T> value) { operator==(value, value); });

template <class T>
bool unequal(const T& a, const T& b) {
  return !(a == b) && a == a;  // NOLINT(misc-redundant-expression): one with a NaN equals nothing
}

template <class T>
using element_of = std::remove_cvref_t<decltype(*std::begin(std::declval<const T&>()))>;

template <class T>
concept compared_by_elements =
    !std::same_as<element_of<T>, T> && requires(const T& all) { std::begin(all) != std::end(all); };

template <class T>
concept compared_as_pair = requires(const T& both) { both.first, both.second, std::tuple_size<T>::value; };

template <class T>
concept compared_whole = std::is_empty_v<T> || own_equality<T> || bytes_compare<T>;

/// Whether `known_to_differ` sees all of a value.
template <class T>
consteval bool is_comparable() {
  if constexpr (compared_whole<T>) {
    return true;
  } else if constexpr (compared_by_elements<T>) {
    return is_comparable<element_of<T>>();
  } else if constexpr (compared_as_pair<T>) {
    return is_comparable<std::remove_cvref_t<decltype(T::first)>>() &&
           is_comparable<std::remove_cvref_t<decltype(T::second)>>();
  } else {
    return false;
  }
}

/// False if the two are equal, or if that cannot be told.
template <class T>
bool known_to_differ([[maybe_unused]] const T& a, [[maybe_unused]] const T& b) {
  if constexpr (own_equality<T>) {
    return unequal(a, b);
  } else if constexpr (bytes_compare<T> && !std::is_empty_v<T>) {
    return bytes_differ(a, b);
  } else if constexpr (compared_by_elements<T>) {
    return !std::equal(std::begin(a), std::end(a), std::begin(b), std::end(b),
                       [](const auto& x, const auto& y) { return !known_to_differ(x, y); });
  } else if constexpr (compared_as_pair<T>) {
    return known_to_differ(a.first, b.first) || known_to_differ(a.second, b.second);
  } else {
    return false;
  }
}

}  // namespace pdes::detail
