#pragma once

#include <array>
#include <boost/archive/binary_iarchive.hpp>
#include <boost/archive/binary_oarchive.hpp>
#include <boost/serialization/binary_object.hpp>
#include <boost/serialization/level.hpp>
#include <boost/serialization/serialization.hpp>
#include <boost/serialization/string.hpp>
#include <boost/serialization/vector.hpp>
#include <concepts>
#include <cstddef>
#include <memory>
#include <pdes/core/codec.hpp>
#include <pdes/core/object_array.hpp>
#include <pdes/core/random.hpp>
#include <pdes/model/address.hpp>
#include <pdes/model/timer.hpp>
#include <ranges>
#include <span>
#include <sstream>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

namespace pdes {

template <class Archive, class LP>
void serialize(Archive& archive, address<LP>& value, unsigned /*version*/) {
  archive& boost::serialization::make_binary_object(&value, sizeof value);
}

template <class Archive>
void serialize(Archive& archive, timer& value, unsigned /*version*/) {
  archive& boost::serialization::make_binary_object(&value, sizeof value);
}

template <class Archive>
void serialize(Archive& archive, random_stream& value, unsigned /*version*/) {
  archive& boost::serialization::make_binary_object(&value, sizeof value);
}

}  // namespace pdes

namespace pdes::detail::lookup {

/// As general as Boost's default, so a call is ambiguous unless the type has an overload of its own.
template <class Archive, class T>
void serialize(Archive& archive, T& value, unsigned version);

template <class T>
concept free_serialize = requires(boost::archive::binary_oarchive& archive, T& value) {
  serialize(archive, value, boost::serialization::version_type(0));
};

struct rival {
  int serialize;
};

/// The name is ambiguous here if `T` has it too, even as a private member.
template <class T>
struct with_rival : T, rival {};

template <class T>
concept member_serialize = requires(boost::archive::binary_oarchive& archive, T& value) {
  value.serialize(archive, 0U);
} || (std::is_class_v<T> && !std::is_final_v<T> && !requires { &T::serialize; } && !requires { &with_rival<T>::serialize; });

/// Boost.Serialization has no such test: it assumes a member, and fails to compile without one.
template <class T>
consteval bool is_serializable() {
  using level = boost::serialization::implementation_level<T>;
  if constexpr (std::is_pointer_v<T>) {
    return false;
  } else if constexpr (level::value == boost::serialization::primitive_type || member_serialize<T>) {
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

}  // namespace pdes::detail::lookup

namespace pdes::detail {

/// Bytes for the bitwise types, and Boost.Serialization for the rest.
struct boost_serializer {
  template <std::destructible T>
  static codec codec_for() {
    if constexpr (bitwise<T> || !std::default_initializable<T>) {
      return bitwise_serializer::codec_for<T>();
    } else if constexpr (lookup::is_serializable<T>()) {
      return {&write<T>, &read<T>, sizeof(T)};
    } else {
      return {};
    }
  }

  /// A hash of a value that has a `serialize`, and else 0. Plain bytes will not do, with their padding and pointers.
  template <std::destructible T>
  static std::uint64_t fingerprint([[maybe_unused]] const T& value) {
    if constexpr (lookup::is_serializable<T>()) {
      return hash_bytes(write<T>(std::array<const void*, 1>{&value}));
    } else {
      return 0;
    }
  }

 private:
  static constexpr unsigned flags = boost::archive::no_header | boost::archive::no_codecvt;

  template <std::invocable<std::size_t> Action>
  static void for_each_object(std::size_t count, Action action) {
    for (std::size_t at = 0; at < count; ++at) {
      try {
        action(at);
      } catch (...) {
        throw codec_error(at);
      }
    }
  }

  template <std::destructible T>
  static std::string write(std::span<const void* const> objects) {
    std::stringbuf bytes;
    {
      boost::archive::binary_oarchive archive(bytes, flags);
      for_each_object(objects.size(), [&](std::size_t at) { archive << *static_cast<const T*>(objects[at]); });
    }
    return std::move(bytes).str();
  }

  template <std::default_initializable T>
  static std::shared_ptr<void> read(std::string_view bytes, std::size_t count) {
    std::stringbuf source{std::string(bytes)};
    boost::archive::binary_iarchive archive(source, flags);
    const auto copies = std::make_shared<object_array<T>>(count);
    for_each_object(count, [&](std::size_t /*at*/) { archive >> copies->emplace_back(); });
    return {copies, copies->data()};
  }
};

}  // namespace pdes::detail
