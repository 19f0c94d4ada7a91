#pragma once

#include <concepts>
#include <cstddef>
#include <memory>
#include <new>
#include <pdes/core/detail/allocation.hpp>
#include <utility>

namespace pdes::detail {

/// An array of fixed capacity, for objects that need not be movable.
template <std::destructible T>
class object_array {
 public:
  explicit object_array(std::size_t capacity) : room_(capacity) {}
  object_array(const object_array&) = delete;
  object_array(object_array&&) = delete;
  object_array& operator=(const object_array&) = delete;
  object_array& operator=(object_array&&) = delete;
  ~object_array() { std::destroy_n(room_.data(), size_); }

  [[nodiscard]] T* data() const { return room_.data(); }

  template <class... Arguments>
    requires std::constructible_from<T, Arguments...>
  T& emplace_back(Arguments&&... arguments) {
    T* const added = ::new (room_.data() + size_) T(std::forward<Arguments>(arguments)...);
    ++size_;
    return *added;
  }

 private:
  storage<T> room_;
  std::size_t size_ = 0;
};

}  // namespace pdes::detail
