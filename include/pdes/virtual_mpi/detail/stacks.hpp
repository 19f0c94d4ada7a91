#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <boost/context/stack_context.hpp>
#include <cstddef>
#include <cstdint>
#include <fstream>
#include <mutex>
#include <new>
#include <span>
#include <vector>

namespace virtual_mpi {

/// One rank's stack. As Boost.Context's allocator it only lends itself.
struct stack {
  static constexpr std::size_t guard_bytes = std::size_t{1} << 16U;  // The C library's frames can skip a single page.
  static constexpr std::size_t canary_bytes = 256;
  static constexpr std::byte canary{0xa5};

  [[nodiscard]] boost::context::stack_context allocate() const {
    boost::context::stack_context lent;
    lent.size = size;
    lent.sp = bottom + size;
    return lent;
  }
  static void deallocate(boost::context::stack_context& /*lent*/) {}

  [[nodiscard]] bool is_intact() const {
    return is_guarded || std::all_of(bottom - canary_bytes, bottom, [](std::byte each) { return each == canary; });
  }

  [[nodiscard]] bool is_just_above(const void* address) const {
    return reinterpret_cast<std::uintptr_t>(bottom) - reinterpret_cast<std::uintptr_t>(address) <= guard_bytes;
  }

  std::byte* bottom = nullptr;
  std::uint32_t size = 0;
  bool is_guarded = false;
};

/// The stacks of one process's ranks. A guard costs two of the kernel's mappings, so only the first stacks have one.
/// The rest lie side by side, each with a canary below it: in the top page of its neighbour, which is in use anyway.
class stack_pool {
 public:
  static std::size_t most_guarded() { return spare_mappings() / 2; }

  /// Those that Linux allows a process, less a few thousand for the simulator and the program's heap.
  static std::size_t spare_mappings() {
    std::size_t mappings = 65'530;
    std::ifstream("/proc/sys/vm/max_map_count") >> mappings;
    return mappings - std::min<std::size_t>(mappings, 8000);
  }

  stack_pool(std::size_t size, std::size_t guarded) : size_((size + page() - 1) / page() * page()), guarded_(guarded) {}
  stack_pool(const stack_pool&) = delete;
  stack_pool(stack_pool&&) = delete;
  stack_pool& operator=(const stack_pool&) = delete;
  stack_pool& operator=(stack_pool&&) = delete;
  ~stack_pool() {
    for (const std::span<std::byte> each : slabs_) munmap(each.data(), each.size());
  }

  /// Any thread may call it.
  stack take() {
    const std::scoped_lock lock(mutex_);
    if (guarded_ > 0) {
      --guarded_;
      return {map_slab(size_).data(), static_cast<std::uint32_t>(size_), true};
    }
    if (rest_.size() < size_) rest_ = map_slab(page() + stacks_in_slab * size_).subspan(page());
    const stack taken{rest_.data(), static_cast<std::uint32_t>(size_ - stack::canary_bytes), false};
    std::fill(taken.bottom - stack::canary_bytes, taken.bottom, stack::canary);
    rest_ = rest_.subspan(size_);
    return taken;
  }

 private:
  static constexpr std::size_t stacks_in_slab = 1024;

  static std::size_t page() { return static_cast<std::size_t>(sysconf(_SC_PAGESIZE)); }

  /// With a guard below it. A huge page would make whole stacks resident.
  std::span<std::byte> map_slab(std::size_t bytes) {
    const std::size_t whole = stack::guard_bytes + bytes;
    void* const mapping =
        mmap(nullptr, whole, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK, -1, 0);
    if (mapping == MAP_FAILED) throw std::bad_alloc();
    const std::span usable = slabs_.emplace_back(static_cast<std::byte*>(mapping), whole).last(bytes);
    if (mprotect(usable.data(), bytes, PROT_READ | PROT_WRITE) != 0) throw std::bad_alloc();
    madvise(usable.data(), bytes, MADV_NOHUGEPAGE);
    return usable;
  }

  std::mutex mutex_;
  std::size_t size_, guarded_;
  std::vector<std::span<std::byte>> slabs_;
  std::span<std::byte> rest_;
};

}  // namespace virtual_mpi
