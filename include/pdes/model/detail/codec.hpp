#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <memory>
#include <optional>
#include <pdes/core/detail/allocation.hpp>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/detail/exceptions.hpp>
#include <ranges>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>

namespace pdes::detail {

/// Of the bytes that LPs and events become, and of the checkpoints that hold them.
inline constexpr std::uint32_t format_version = 2;

/// A type whose bytes mean the same in another process. A pointer inside a struct cannot be seen.
template <class T>
concept bitwise = plain_data<T> && !std::is_pointer_v<T> && !std::ranges::borrowed_range<T>;

/// A type with a public `serialize` for any archive. This much can be seen without Boost.Serialization.
template <class T>
concept serializing_member = requires(T& value, nothing& archive) { value.serialize(archive, 0U); };

/// Thrown by a codec in place of the exception from one of its objects.
struct codec_error : std::nested_exception {
  explicit codec_error(std::size_t object) : index(object) {}

  std::size_t index;
};

/// Returns `action()`, which uses a codec. If that fails on an object, `blame(index)` throws in its place, while the
/// object's own exception is being handled.
template <std::invocable Action, std::invocable<std::size_t> Blame>
auto use_codec(Action action, Blame blame) {
  try {
    return action();
  } catch (const codec_error& failed) {
    try {
      failed.rethrow_nested();
    } catch (...) {
      blame(failed.index);
      throw;
    }
  }
}

/// Turns objects of one type into bytes, and those into an array of copies.
struct codec {
  /// As `write` and `read`, for LPs. `id_of(index)` names the one to blame.
  template <std::invocable<std::size_t> IdOf>
  [[nodiscard]] std::string write_lps(std::span<const void* const> lps, IdOf id_of) const {
    return use_codec([&] { return write(lps); },
                     [&](std::size_t at) { fail_transfer(transfer_error::step::write, id_of(at)); });
  }

  template <std::invocable<std::size_t> IdOf>
  [[nodiscard]] std::shared_ptr<void> read_lps(std::string_view bytes, std::size_t count, IdOf id_of) const {
    return use_codec([&] { return read(bytes, count); },
                     [&](std::size_t at) { fail_transfer(transfer_error::step::read, id_of(at)); });
  }

  std::string (*write)(std::span<const void* const> objects) = nullptr;
  std::shared_ptr<void> (*read)(std::string_view bytes, std::size_t count) = nullptr;
  std::size_t stride = 0;
  std::size_t alignment = 0;  // Not 0 if the bytes are the array itself.

  /// False for a type that cannot leave its process.
  explicit operator bool() const { return write != nullptr; }
};

/// Has a codec for the bitwise types only.
struct bitwise_serializer {
  template <std::destructible T>
  static consteval bool uses_archive() {
    return false;
  }

  /// Plain bytes would bring in padding and pointers, so parameters are not compared.
  template <std::destructible T>
  static std::optional<std::uint64_t> fingerprint(const T& /*value*/, std::uint32_t /*version*/) {
    return 0;
  }

  template <std::destructible T>
  static codec codec_for(std::uint32_t /*version*/ = format_version) {
    if constexpr (bitwise<T>) {
      return {&write<sizeof(T)>, &read<T>, sizeof(T), alignof(T)};
    } else {
      return {};
    }
  }

 private:
  template <std::size_t Size>
  static std::string write(std::span<const void* const> objects) {
    std::string bytes;
    bytes.reserve(objects.size() * Size);
    for (const void* const each : objects) bytes.append(static_cast<const char*>(each), Size);
    return bytes;
  }

  template <bitwise T>
  static std::shared_ptr<void> read(std::string_view bytes, std::size_t count) {
    bytes = byte_reader(bytes).take(count * sizeof(T));
    const auto copies = std::make_shared<storage<T>>(count);
    bytes.copy(reinterpret_cast<char*>(copies->data()), bytes.size());
    return {copies, copies->data()};
  }
};

}  // namespace pdes::detail
