#pragma once

#include <atomic>
#include <boost/archive/binary_iarchive.hpp>
#include <boost/archive/binary_oarchive.hpp>
#include <boost/serialization/binary_object.hpp>
#include <boost/serialization/serialization.hpp>
#include <boost/serialization/string.hpp>
#include <boost/serialization/vector.hpp>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <pdes/core/detail/object_array.hpp>
#include <pdes/core/detail/warning.hpp>
#include <pdes/core/random.hpp>
#include <pdes/model/address.hpp>
#include <pdes/model/detail/codec.hpp>
#include <pdes/model/detail/serialization/traits.hpp>
#include <pdes/model/detail/serialization/unordered.hpp>
#include <pdes/model/detail/serialization/unpadded_archive.hpp>
#include <pdes/model/polymorphic.hpp>
#include <pdes/model/timer.hpp>
#include <span>
#include <sstream>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

namespace pdes {

/// Lets the `serialize` of an LP or event pass an `address` to its Boost.Serialization archive.
template <class Archive, class LP>
void serialize(Archive& archive, address<LP>& value, unsigned /*version*/) {
  archive& boost::serialization::make_binary_object(&value, sizeof value);
}

/// Lets the `serialize` of an LP or event pass a `timer` to its Boost.Serialization archive.
template <class Archive>
void serialize(Archive& archive, timer& value, unsigned /*version*/) {
  archive& boost::serialization::make_binary_object(&value, sizeof value);
}

/// Lets the `serialize` of an LP or event pass a `random_stream` to its Boost.Serialization archive.
template <class Archive>
void serialize(Archive& archive, random_stream& value, unsigned /*version*/) {
  archive& boost::serialization::make_binary_object(&value, sizeof value);
}

/// Lets the `serialize` of an LP or event pass a `polymorphic` to its Boost.Serialization archive. Each class that it
/// may hold needs a `serialize`, and each derived one `BOOST_CLASS_EXPORT`, as for any pointer to a base class.
template <class Archive, class Base>
  requires(detail::lookup::is_serializable<Base>())
void serialize(Archive& archive, polymorphic<Base>& value, unsigned /*version*/) {
  Base* object = Archive::is_saving::value ? value.operator->() : nullptr;
  archive & object;
  if constexpr (Archive::is_loading::value) detail::polymorphic_access::adopt(value, object);
}

}  // namespace pdes

namespace pdes::detail {

/// Boost.Serialization for the types that have a `serialize`, and bytes for the other bitwise ones.
struct boost_serializer {
  template <std::destructible T>
  static consteval bool uses_archive() {
    if constexpr (bitwise<T>) {
      return lookup::has_own_serialize<T>();
    } else if constexpr (std::default_initializable<T>) {
      return lookup::is_serializable<T>();
    } else {
      return false;
    }
  }

  /// Version 1 of the checkpoint format has every bitwise type as its bytes.
  template <std::destructible T>
  static codec codec_for([[maybe_unused]] std::uint32_t version = format_version) {
    if constexpr (uses_archive<T>()) {
      if (version > 1 || !bitwise<T>) return {&write<T>, &read<T>, sizeof(T)};
    }
    return bitwise_serializer::codec_for<T>();
  }

  /// A hash of a value that has a `serialize`, and else 0: plain bytes would bring in padding and pointers. Version 1
  /// did hash the padding in some arrays, so there is none of that version for a value with such.
  template <std::destructible T>
  static std::optional<std::uint64_t> fingerprint([[maybe_unused]] const T& value,
                                                  [[maybe_unused]] std::uint32_t version) {
    if constexpr (lookup::is_serializable<T>()) {
      std::stringbuf bytes;
      unpadded_archive archive(bytes);
      archive << value;
      if (version == 1 && archive.has_left_out_padding()) return std::nullopt;
      return hash_bytes(bytes.view());
    } else {
      return 0;
    }
  }

 private:
  static constexpr unsigned flags = archive_flags | keeps_order_flag;

  /// A bitwise type that `serialize` alone may not restore. Its bytes go first, and `serialize` then overwrites some.
  /// Compilers differ in what they can tell of a private member, so the archive says which was done.
  template <std::destructible T>
  static consteval bool starts_from_bytes() {
    if constexpr (bitwise<T> && lookup::is_array<T>) {
      return starts_from_bytes<typename T::value_type>();
    } else if constexpr (bitwise<T>) {
      return !std::default_initializable<T> || !lookup::uninherited_serialize<T>;
    } else {
      return false;
    }
  }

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

  template <class Archive, std::destructible T>
  static void transfer(Archive& archive, T& object, [[maybe_unused]] bool has_bytes) {
    using type = std::remove_const_t<T>;
    if constexpr (bitwise<type> && lookup::is_array<type>) {
      for (auto& element : object) transfer(archive, element, has_bytes);
    } else {
      if constexpr (bitwise<type>) {
        if (has_bytes) archive& boost::serialization::make_binary_object(std::addressof(object), sizeof object);
      }
      archive & object;
    }
  }

  template <std::destructible T>
  static std::string write(std::span<const void* const> objects) {
    std::stringbuf bytes;
    {
      boost::archive::binary_oarchive archive(bytes, flags);
      constexpr bool has_bytes = starts_from_bytes<T>();
      if constexpr (bitwise<T>) archive << std::uint8_t{has_bytes};
      for_each_object(objects.size(),
                      [&](std::size_t at) { transfer(archive, *static_cast<const T*>(objects[at]), has_bytes); });
    }
    return std::move(bytes).str();
  }

  template <std::destructible T>
  static std::shared_ptr<void> read(std::string_view bytes, std::size_t count) {
    std::stringbuf source{std::string(bytes)};
    boost::archive::binary_iarchive archive(source, flags);
    std::uint8_t has_bytes = 0;
    if constexpr (bitwise<T>) archive >> has_bytes;
    if constexpr (std::default_initializable<T>) {
      const auto copies = std::make_shared<object_array<T>>(count);
      for_each_object(count, [&](std::size_t /*at*/) { transfer(archive, copies->emplace_back(), has_bytes != 0); });
      if constexpr (!bitwise<T>) check_round_trip(std::span<const T>(copies->data(), count), bytes);
      return {copies, copies->data()};
    } else {
      const auto copies = std::make_shared<storage<T>>(count);
      for_each_object(count, [&](std::size_t at) { transfer(archive, (*copies)[at], has_bytes != 0); });
      return {copies, copies->data()};
    }
  }

  /// Objects that are written differently a second time have changed on the way, most often in the order of a hash
  /// container that `load_in_order` does not see. It tries the first reads of a type, and then a few.
  template <std::destructible T>
  static void check_round_trip(std::span<const T> copies, std::string_view bytes) {
    static std::atomic<std::uint64_t> reads = 0;
    if (const std::uint64_t number = reads++; number >= 64 && number % 64 != 0) return;
    std::vector<const void*> objects;
    objects.reserve(copies.size());
    for (const T& each : copies) objects.push_back(std::addressof(each));
    if (write<T>(objects) == bytes) return;
    warn(concat("a ", type_name<T>(),
                " has not come back from its `serialize` as it was, so the answer may depend on checkpoints and on the "
                "layout; if it holds a hash container, pass that itself to the archive or use an ordered one"));
  }
};

}  // namespace pdes::detail

namespace pdes {

/// Has a transport carry LPs and events by their Boost.Serialization `serialize`, if they have one. Other types that
/// are trivially copyable travel as their bytes. A transport chooses it by
/// `using serializer = pdes::boost_serializer;`.
using boost_serializer = detail::boost_serializer;

}  // namespace pdes
