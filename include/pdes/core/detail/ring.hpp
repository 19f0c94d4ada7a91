#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <pdes/core/detail/allocation.hpp>
#include <pdes/core/detail/bases.hpp>
#include <span>
#include <type_traits>
#include <utility>

namespace pdes::detail {

/// A first-in, first-out log. An element keeps its position for life, and no position is used twice.
template <std::move_constructible T>
class ring : immovable {  // NOLINT(*-special-member-functions): the base has them
 public:
  ring() = default;
  ~ring() { drop_before(end_); }

  /// Positions start at 1, so 0 can stand for none.
  [[nodiscard]] std::uint64_t begin() const { return begin_; }
  [[nodiscard]] std::uint64_t end() const { return end_; }
  [[nodiscard]] std::size_t size() const { return end_ - begin_; }
  [[nodiscard]] bool empty() const { return end_ == begin_; }
  T& operator[](std::uint64_t position) const { return room_[position & (room_.capacity() - 1)]; }

  /// The elements from this position on, up to the end or to where the room wraps round.
  [[nodiscard]] std::span<T> contiguous_from(std::uint64_t position) const {
    if (position == end_) return {};
    T* const first = &(*this)[position];
    return {first, std::min<std::size_t>(end_ - position, static_cast<std::size_t>(room_end() - first))};
  }

  /// After this, one `emplace_back` moves no element.
  void reserve_one() {
    if (free_ == free_end_) [[unlikely]]
      find_room();
  }

  template <class... Arguments>
    requires std::constructible_from<T, Arguments...>
  [[gnu::always_inline]] T& emplace_back(Arguments&&... arguments) {
    reserve_one();
    T* const room = free_;
    const auto ahead = reinterpret_cast<std::uintptr_t>(room) + 4 * sizeof(T);
    prefetch(reinterpret_cast<const void*>(ahead));  // NOLINT(performance-no-int-to-ptr): it may lie past the room
    if constexpr (sizeof(T) > cache_line)
      prefetch(reinterpret_cast<const std::byte*>(ahead) + cache_line);  // NOLINT(performance-no-int-to-ptr)
    T& added = *std::construct_at(room, std::forward<Arguments>(arguments)...);
    free_ = room + 1;
    ++end_;
    return added;
  }

  void drop_before(std::uint64_t position) {
    for (std::uint64_t at = std::exchange(begin_, position); at != position; ++at) std::destroy_at(&(*this)[at]);
  }

  /// Halves a ring that has long been mostly empty, since it would go on sweeping through the cache. It is called when
  /// the ring is at its fullest, and may move the elements.
  void trim() {
    if (4 * size() > room_.capacity()) last_full_ = end_;
    if (end_ - last_full_ <= std::max<std::size_t>(room_.capacity(), 1024) || room_.capacity() <= 64) return;
    last_full_ = end_;
    resize(room_.capacity() / 2);
  }

  /// Frees the room of a ring that is mostly empty now.
  void shrink() {
    if (4 * size() < room_.capacity()) resize(std::bit_ceil(size() + 1));
  }

 private:
  [[nodiscard]] T* room_end() const { return room_.data() + room_.capacity(); }

  [[gnu::noinline]] void find_room() {
    if (size() == room_.capacity()) resize(std::max(2 * size(), std::size_t{4}));
    free_ = &(*this)[end_];
    free_end_ = free_ + std::min(room_.capacity() - size(), static_cast<std::size_t>(room_end() - free_));
  }

  [[gnu::noinline]] void resize(std::size_t capacity) {
    static_assert(std::is_nothrow_move_constructible_v<T>);
    storage<T> other(capacity);
    for (std::uint64_t at = begin_; at != end_; ++at) {
      std::construct_at(&other[at & (other.capacity() - 1)], std::move((*this)[at]));
      std::destroy_at(&(*this)[at]);
    }
    room_ = std::move(other);
    free_ = free_end_ = nullptr;
  }

  storage<T> room_;
  T *free_ = nullptr, *free_end_ = nullptr;  // Some of the room from the end on.
  std::uint64_t begin_ = 1, end_ = 1, last_full_ = 1;
};

}  // namespace pdes::detail
