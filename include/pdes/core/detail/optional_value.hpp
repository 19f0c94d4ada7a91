#pragma once

#include <concepts>
#include <cstddef>
#include <memory>
#include <new>
#include <type_traits>
#include <utility>

namespace pdes::detail {

/// The largest object of a user's that the library puts on the stack, or inside an array that may be moved.
inline constexpr std::size_t largest_inline_object = std::size_t{16} << 10U;

/// An object that an array can move cheaply and with no exception. Any other is kept behind a pointer.
template <class T>
concept relocatable = std::is_nothrow_move_constructible_v<T> && sizeof(T) <= largest_inline_object;

/// A value or none. `fill(make)` builds the result of `make()` in its final place, which `std::optional` cannot, and a
/// move never throws. This general form keeps the value on the heap.
template <std::destructible T>
class optional_value {
 public:
  static constexpr std::size_t heap_bytes = sizeof(T);

  template <std::invocable Make>
  void fill(Make make) {
    value_.reset(new T(make()));
  }
  void reset() { value_.reset(); }
  T& operator*() { return *value_; }

 private:
  std::unique_ptr<T> value_;
};

template <std::destructible T>
  requires relocatable<T>
class optional_value<T> {
 public:
  static constexpr std::size_t heap_bytes = 0;

  optional_value() {}  // NOLINT(modernize-use-equals-default): that would be deleted
  optional_value(const optional_value&) = delete;
  optional_value(optional_value&& other) noexcept : is_filled_(other.is_filled_) {
    if (is_filled_) std::construct_at(std::addressof(value), std::move(other.value));
  }
  optional_value& operator=(const optional_value&) = delete;
  optional_value& operator=(optional_value&&) = delete;
  ~optional_value() { reset(); }

  /// It must be empty.
  template <std::invocable Make>
  void fill(Make make) {
    ::new (std::addressof(value)) T(make());
    is_filled_ = true;
  }
  void reset() {
    if (std::exchange(is_filled_, false)) std::destroy_at(std::addressof(value));
  }
  T& operator*() { return value; }

 private:
  union {
    T value;
  };
  bool is_filled_ = false;
};

/// Plain data need not be destroyed, and so needs no flag.
template <std::destructible T>
  requires relocatable<T> && std::is_trivially_copyable_v<T>
class optional_value<T> {
 public:
  static constexpr std::size_t heap_bytes = 0;

  optional_value() {}  // NOLINT(modernize-use-equals-default): that would be deleted, or would clear it

  template <std::invocable Make>
  [[gnu::always_inline]] void fill(Make make) {
    ::new (std::addressof(value)) T(make());
  }
  void reset() {}
  T& operator*() { return value; }

 private:
  union {
    T value;
  };
};

}  // namespace pdes::detail
