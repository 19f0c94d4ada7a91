#pragma once

#include <array>
#include <boost/archive/binary_oarchive.hpp>
#include <boost/serialization/level.hpp>
#include <boost/serialization/serialization.hpp>
#include <concepts>
#include <cstddef>
#include <ranges>
#include <sstream>
#include <string>
#include <type_traits>
#include <variant>

/// Finds out which types have a Boost.Serialization `serialize`. Boost has no such test: it assumes a member, and fails
/// to compile without one.
namespace pdes::detail::lookup {

using output_archive = boost::archive::binary_oarchive;

/// As general as Boost's default, so a call is ambiguous unless the type has an overload of its own.
template <class Archive, class T>
void serialize(Archive& archive, T& value, unsigned version);

template <class T>
concept free_serialize =
    requires(output_archive& archive, T& value) { serialize(archive, value, boost::serialization::version_type(0)); };

struct rival {
  int serialize;
};

/// The name is ambiguous here if `T` has it too, even as a private member.
template <class T>
struct with_rival : T, rival {};

template <class T>
concept public_serialize = requires(output_archive& archive, T& value) { value.serialize(archive, 0U); };

template <class T>
concept member_serialize =
    public_serialize<T> || (std::is_class_v<T> && !std::is_final_v<T> && !requires { &T::serialize; } &&
                            !requires { &with_rival<T>::serialize; });

struct anything {
  template <class T>
  operator T&() const;  // NOLINT(*-explicit-*)
};

template <class T, class... Arguments>
concept serializes_to = requires(T& value, Arguments&... arguments) { value.serialize(arguments...); };

/// A member of that name that is meant for another library.
template <class T>
concept foreign_serialize =
    !public_serialize<T> && (serializes_to<T> || serializes_to<T, output_archive> || serializes_to<T, anything> ||
                             serializes_to<T, anything, anything> || serializes_to<T, std::stringstream> ||
                             serializes_to<T, std::string> || serializes_to<T, std::nullptr_t>);

template <class Member, class Class>
Class* owner_of(Member Class::* member);
template <class Class>
Class* owner_of_overload(void (Class::*member)(output_archive&, unsigned));

/// The `serialize` is surely not that of a base class, which would know nothing of the members that `T` adds.
template <class T>
concept uninherited_serialize = !member_serialize<T> || requires {
  { owner_of(&T::template serialize<output_archive>) } -> std::same_as<T*>;
} || requires {
  { owner_of(&T::template serialize<output_archive, unsigned>) } -> std::same_as<T*>;
} || requires {
  { owner_of_overload(&T::serialize) } -> std::same_as<T*>;
};

template <class T>
concept primitive = boost::serialization::implementation_level<T>::value == boost::serialization::primitive_type;

template <class T>
consteval bool is_serializable() {
  if constexpr (std::is_pointer_v<T>) {
    return false;
  } else if constexpr (primitive<T> || member_serialize<T>) {
    return true;
  } else if constexpr (requires {
                         typename T::first_type;
                         typename T::second_type;
                       }) {
    return free_serialize<T> && is_serializable<std::remove_const_t<typename T::first_type>>() &&
           is_serializable<typename T::second_type>();
  } else if constexpr (std::ranges::range<T> && requires { typename T::allocator_type; }) {
    return free_serialize<T> && is_serializable<std::ranges::range_value_t<T>>();
  } else {
    return free_serialize<T>;
  }
}

template <class T>
inline constexpr bool is_array = false;
template <class T, std::size_t Size>
inline constexpr bool is_array<std::array<T, Size>> = true;

/// Whether a type that could travel as its bytes asks for something else. It must be sure that the `serialize`
/// compiles, since such a type needs none.
template <class T>
consteval bool has_own_serialize() {
  if constexpr (!std::is_class_v<T> || requires { std::variant_size<T>::value; }) {
    return false;
  } else if constexpr (is_array<T>) {
    return has_own_serialize<typename T::value_type>();
  } else if constexpr (primitive<T> || member_serialize<T>) {
    return !primitive<T> && !foreign_serialize<T>;
  } else if constexpr (free_serialize<T> && requires { typename T::value_type; }) {
    return is_serializable<typename T::value_type>();
  } else {
    return free_serialize<T>;
  }
}

}  // namespace pdes::detail::lookup
