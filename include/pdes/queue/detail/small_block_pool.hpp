#pragma once

#include <array>
#include <cstddef>
#include <memory_resource>
#include <new>
#include <utility>

namespace pdes::detail {

/// Keeps small blocks for reuse, by size. GCC 12's `unsynchronized_pool_resource` would do, but for one failed
/// allocation of its own it returns null or crashes, where it must throw.
class small_block_pool final : public std::pmr::memory_resource {
  static constexpr std::size_t step = alignof(std::max_align_t), largest = 1024;

  struct spare {
    spare* next;
  };

  static bool is_small(std::size_t bytes, std::size_t alignment) { return bytes <= largest && alignment <= step; }
  static std::size_t steps_for(std::size_t bytes) { return bytes == 0 ? 1 : (bytes + step - 1) / step; }

  void* do_allocate(std::size_t bytes, std::size_t alignment) override {
    if (!is_small(bytes, alignment)) return std::pmr::new_delete_resource()->allocate(bytes, alignment);
    spare*& first = spares_[steps_for(bytes)];
    return first != nullptr ? std::exchange(first, first->next) : fresh_.allocate(steps_for(bytes) * step, step);
  }

  void do_deallocate(void* block, std::size_t bytes, std::size_t alignment) override {
    if (!is_small(bytes, alignment)) return std::pmr::new_delete_resource()->deallocate(block, bytes, alignment);
    spare*& first = spares_[steps_for(bytes)];
    first = ::new (block) spare{first};
  }

  [[nodiscard]] bool do_is_equal(const std::pmr::memory_resource& other) const noexcept override {
    return this == &other;
  }

  std::pmr::monotonic_buffer_resource fresh_;
  std::array<spare*, largest / step + 1> spares_{};
};

}  // namespace pdes::detail
