#pragma once

#include <algorithm>
#include <cstddef>
#include <pdes/core/detail/allocation.hpp>
#include <type_traits>
#include <utility>

namespace pdes::detail {

template <class T>
concept plain_data = std::is_trivially_copyable_v<T>;

/// A vector of plain data that does not initialise what it adds, and keeps growth out of line.
template <plain_data T>
class buffer {
 public:
  buffer() = default;
  buffer(const buffer&) = delete;
  buffer(buffer&& other) noexcept { *this = std::move(other); }
  buffer& operator=(const buffer&) = delete;
  buffer& operator=(buffer&& other) noexcept {
    std::swap(room_, other.room_);
    std::swap(end_, other.end_);
    std::swap(limit_, other.limit_);
    return *this;
  }
  ~buffer() = default;

  [[nodiscard]] T* begin() const { return room_.data(); }
  [[nodiscard]] T* end() const { return end_; }
  [[nodiscard]] T& back() const { return end_[-1]; }
  [[nodiscard]] bool empty() const { return end_ == begin(); }
  [[nodiscard]] std::size_t size() const { return static_cast<std::size_t>(end_ - begin()); }
  [[nodiscard]] std::size_t capacity() const { return room_.capacity(); }
  T& operator[](std::size_t index) const { return room_[index]; }

  /// Adds one element for the caller to fill.
  T& extend() {
    if (end_ == limit_) [[unlikely]]
      grow(1);
    return *end_++;
  }

  /// Adds `count` elements for the caller to fill.
  T* extend(std::size_t count) {
    reserve(count);
    return std::exchange(end_, end_ + count);
  }

  /// After this, so many elements can be added with no allocation.
  void reserve(std::size_t more) {
    if (static_cast<std::size_t>(limit_ - end_) < more) [[unlikely]]
      grow(more);
  }

  /// `value` may not lie in this buffer.
  void push_back(const T& value) { extend() = value; }
  void pop_back() { --end_; }
  void clear() { end_ = begin(); }
  void truncate(std::size_t count) { end_ = begin() + count; }

  /// For a caller that is done with the elements before `end`: a large buffer gives their memory back.
  void discard_before(const void* end) const { room_.discard_before(end); }

  /// Replaces the contents with `count` elements for the caller to fill.
  T* refill(std::size_t count) {
    clear();
    return extend(count);
  }

 private:
  /// A large buffer is moved piece by piece, so that it is never in memory twice.
  [[gnu::noinline]] void grow(std::size_t more) {
    storage<T> larger(std::max({size() + more, 2 * capacity(), std::size_t{4}}));
    T* to = larger.data();
    for (const T* from = begin(); from != end_; discard_before(static_cast<const void*>(from))) {
      const std::size_t count =
          std::min(static_cast<std::size_t>(end_ - from),
                   huge_page / sizeof(T) + 1);  // NOLINT(bugprone-sizeof-expression): T may be a pointer
      to = std::copy_n(from, count, to);
      from += count;
    }
    end_ = to;
    room_ = std::move(larger);
    limit_ = begin() + capacity();
  }

  storage<T> room_;
  T* end_ = nullptr;
  T* limit_ = nullptr;
};

}  // namespace pdes::detail
