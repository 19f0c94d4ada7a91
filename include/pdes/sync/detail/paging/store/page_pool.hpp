#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>
#include <pdes/core/detail/allocation.hpp>
#include <pdes/sync/detail/paging/store/extents.hpp>
#include <utility>

namespace pdes::detail {

/// Direct I/O needs addresses, offsets and sizes that are multiples of this.
inline constexpr std::size_t disk_page = 4096;

/// Buffers for direct I/O, cut from one arena. Touching fresh pages would cost more than filling them, and on huge
/// pages a transfer is one chunk for the device. What does not fit is mapped by itself, and counted as overflow.
class page_pool {
  struct giver {
    page_pool* pool;
    std::size_t capacity;
    void operator()(std::byte* data) const { pool->take_back(data, capacity); }
  };

 public:
  using pages = std::unique_ptr<std::byte, giver>;

  /// The arena takes memory only as far as it is used.
  explicit page_pool(std::size_t bytes)
      : size_(capacity_for(bytes)),
        arena_(static_cast<std::byte*>(size_ >= 2 * huge_page ? map_arena(size_) : map(size_))) {}
  page_pool(const page_pool&) = delete;
  page_pool(page_pool&&) = delete;
  page_pool& operator=(const page_pool&) = delete;
  page_pool& operator=(page_pool&&) = delete;
  ~page_pool() { munmap(arena_, size_); }

  static std::size_t capacity_for(std::size_t size) { return round_up(std::max<std::size_t>(size, 1), disk_page); }
  static std::size_t capacity(const pages& held) { return held ? held.get_deleter().capacity : 0; }
  [[nodiscard]] std::size_t overflow() const { return overflow_; }

  pages obtain(std::size_t size) {
    const std::size_t capacity = capacity_for(size);
    const std::size_t offset = room_.allocate(capacity);
    if (offset + capacity <= size_) return {arena_ + offset, {this, capacity}};
    room_.release(offset, capacity);
    pages own(static_cast<std::byte*>(map(capacity)), {this, capacity});
    overflow_ += capacity;
    return own;
  }

  /// Gives back the end of a buffer. Where memory pages are larger than the disk's, a mapping goes only as a whole.
  void shrink(pages& held, std::size_t size) {
    const std::size_t kept = capacity_for(size);
    if (offset_of(held.get()) >= size_ || kept == capacity(held)) return;
    room_.release(offset_of(held.get()) + kept, std::exchange(held.get_deleter().capacity, kept) - kept);
  }

 private:
  static void* map(std::size_t bytes) {
    void* const data = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (data == MAP_FAILED) throw std::bad_alloc();
    return data;
  }

  /// The end that fills no huge page lies on small ones.
  static void* map_arena(std::size_t bytes) {
    const std::size_t whole = round_up(bytes, huge_page);
    const std::size_t kept = round_up(bytes, static_cast<std::size_t>(sysconf(_SC_PAGESIZE)));
    auto* const data = static_cast<std::byte*>(map_huge_pages(whole));
    if (kept < whole) munmap(data + kept, whole - kept);
    return data;
  }

  [[nodiscard]] std::size_t offset_of(const std::byte* data) const {
    return reinterpret_cast<std::uintptr_t>(data) - reinterpret_cast<std::uintptr_t>(arena_);
  }

  void take_back(std::byte* data, std::size_t capacity) {
    if (offset_of(data) < size_) return room_.release(offset_of(data), capacity);
    munmap(data, capacity);
    overflow_ -= capacity;
  }

  std::size_t size_;
  std::byte* arena_;
  extents room_;
  std::size_t overflow_ = 0;
};

}  // namespace pdes::detail
