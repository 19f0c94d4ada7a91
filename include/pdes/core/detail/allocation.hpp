#pragma once

#include <sys/mman.h>

#include <algorithm>
#include <cstddef>
#include <limits>
#include <memory>
#include <new>
#include <utility>
#include <vector>

namespace pdes::detail {

inline constexpr std::size_t cache_line = 64;
inline constexpr std::size_t huge_page = std::size_t{1} << 21U;

/// The empty statement keeps GCC from finding that a caller does nothing, and dropping the call.
[[gnu::always_inline]] inline void prefetch(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");
}

constexpr std::size_t round_up(std::size_t size, std::size_t unit) { return (size + unit - 1) / unit * unit; }

/// Maps whole, aligned huge pages. Nothing is reserved beyond them, so an address-space cap is no obstacle.
inline void* map_huge_pages(std::size_t bytes) {
  std::size_t space = bytes + huge_page;
  void* const mapping = mmap(nullptr, space, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapping == MAP_FAILED) throw std::bad_alloc();
  void* aligned = mapping;
  std::align(huge_page, bytes, aligned, space);
  if (aligned != mapping) munmap(mapping, bytes + huge_page - space);
  munmap(static_cast<std::byte*>(aligned) + bytes, space - bytes);
#ifdef MADV_HUGEPAGE
  madvise(aligned, bytes, MADV_HUGEPAGE);
#endif
  return aligned;
}

/// Gives whole pairs of cache lines, so that what one worker writes shares none with another's.
template <class T>
struct unshared_allocator {
  using value_type = T;
  static constexpr std::size_t size = sizeof(T);  // NOLINT(bugprone-sizeof-expression): T may be a pointer
  static constexpr std::size_t alignment = std::max(2 * cache_line, alignof(T));

  unshared_allocator() = default;
  template <class Other>
  explicit unshared_allocator(const unshared_allocator<Other>& /*other*/) {}

  static T* allocate(std::size_t count) {
    return static_cast<T*>(operator new(round_up(count * size, alignment), std::align_val_t{alignment}));
  }
  static void deallocate(T* room, std::size_t /*count*/) {
    operator delete(static_cast<void*>(room), std::align_val_t{alignment});
  }
  friend bool operator==(unshared_allocator, unshared_allocator) = default;
};

template <class T>
using unshared_vector = std::vector<T, unshared_allocator<T>>;

/// So many bytes or more lie on huge pages.
inline constexpr std::size_t least_mapped_bytes = huge_page / 2;

/// These two are no templates, so that they are compiled once. `alignment` is at least two cache lines.
[[gnu::noinline]] inline void* allocate_room(std::size_t count, std::size_t each, std::size_t alignment) {
  if (count > std::numeric_limits<std::size_t>::max() / 2 / each) throw std::bad_alloc();
  if (count * each >= least_mapped_bytes) return map_huge_pages(round_up(count * each, huge_page));
  return operator new(round_up(count * each, alignment), std::align_val_t{alignment});
}

[[gnu::noinline]] inline void free_room(void* room, std::size_t bytes, std::size_t alignment) noexcept {
  if (bytes >= least_mapped_bytes) {
    munmap(room, round_up(bytes, huge_page));
  } else {
    operator delete(room, std::align_val_t{alignment});
  }
}

/// Room for a fixed number of objects, which the owner constructs and destroys. Large rooms lie on huge pages.
template <class T>
class storage {
 public:
  storage() = default;
  explicit storage(std::size_t capacity)
      : data_(static_cast<T*>(allocate_room(capacity, element_bytes, alignment))), capacity_(capacity) {}
  storage(const storage&) = delete;
  storage(storage&& other) noexcept
      : data_(std::exchange(other.data_, nullptr)), capacity_(std::exchange(other.capacity_, 0)) {}
  storage& operator=(const storage&) = delete;
  storage& operator=(storage&& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(capacity_, other.capacity_);
    return *this;
  }
  ~storage() { free_room(static_cast<void*>(data_), capacity_ * element_bytes, alignment); }

  [[nodiscard]] T* data() const { return data_; }
  [[nodiscard]] std::size_t capacity() const { return capacity_; }
  T& operator[](std::size_t index) const { return data_[index]; }

  /// Gives the system back the whole huge pages before `end`, whose contents are lost. They can be used again.
  void discard_before(const void* end) const {
    const auto used =
        static_cast<std::size_t>(static_cast<const std::byte*>(end) - reinterpret_cast<std::byte*>(data_));
    if (used >= huge_page) madvise(static_cast<void*>(data_), used / huge_page * huge_page, MADV_DONTNEED);
  }

 private:
  static constexpr std::size_t element_bytes = sizeof(T);  // NOLINT(bugprone-sizeof-expression): T may be a pointer
  static constexpr std::size_t alignment = std::max(2 * cache_line, alignof(T));

  T* data_ = nullptr;
  std::size_t capacity_ = 0;
};

}  // namespace pdes::detail
