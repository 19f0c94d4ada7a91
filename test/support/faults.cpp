#include "faults.hpp"

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdlib>
#include <new>

namespace support {
namespace {

struct injection_state {
  std::atomic<bool> is_on = false;
  std::atomic<std::uint64_t> calls = 0;
  fault_kind kind = fault_kind::user_call;
  std::uint64_t fails_at = 0;
};

constinit injection_state injection;

bool fails(bool allocates) {
  if (!injection.is_on.load(std::memory_order_acquire) || allocates == (injection.kind == fault_kind::user_call))
    return false;
  const std::uint64_t number = injection.calls.fetch_add(1, std::memory_order_relaxed);
  return injection.kind == fault_kind::all_allocations ? number >= injection.fails_at : number == injection.fails_at;
}

void* try_allocate(std::size_t size, std::align_val_t alignment = {}) {
  if (fails(true)) return nullptr;
  size = std::max<std::size_t>(size, 1);
  if (alignment == std::align_val_t{}) return std::malloc(size);
  void* room = nullptr;
  return posix_memalign(&room, std::max(sizeof room, static_cast<std::size_t>(alignment)), size) == 0 ? room : nullptr;
}

void* allocate(std::size_t size, std::align_val_t alignment = {}) {
  if (void* const room = try_allocate(size, alignment)) return room;
  throw std::bad_alloc();
}

}  // namespace

fault_injection::fault_injection(fault_kind kind, std::uint64_t fails_at) {
  injection.kind = kind;
  injection.fails_at = fails_at;
  injection.calls = 0;
  injection.is_on = true;
}

fault_injection::~fault_injection() { injection.is_on = false; }
std::uint64_t fault_injection::calls() { return injection.calls; }

void user_call() {
  if (fails(false)) throw injected_fault();
}

}  // namespace support

// The sanitizers replace every form, so each must be replaced here.
// NOLINTBEGIN(readability-named-parameter, readability-inconsistent-declaration-parameter-name)
void* operator new(std::size_t size) { return support::allocate(size); }
void* operator new[](std::size_t size) { return support::allocate(size); }
void* operator new(std::size_t size, std::align_val_t unit) { return support::allocate(size, unit); }
void* operator new[](std::size_t size, std::align_val_t unit) { return support::allocate(size, unit); }
void* operator new(std::size_t size, const std::nothrow_t&) noexcept { return support::try_allocate(size); }
void* operator new[](std::size_t size, const std::nothrow_t&) noexcept { return support::try_allocate(size); }
void operator delete(void* room) noexcept { std::free(room); }
void operator delete[](void* room) noexcept { std::free(room); }
void operator delete(void* room, std::size_t) noexcept { std::free(room); }
void operator delete[](void* room, std::size_t) noexcept { std::free(room); }
void operator delete(void* room, std::align_val_t) noexcept { std::free(room); }
void operator delete[](void* room, std::align_val_t) noexcept { std::free(room); }
void operator delete(void* room, std::size_t, std::align_val_t) noexcept { std::free(room); }
void operator delete[](void* room, std::size_t, std::align_val_t) noexcept { std::free(room); }
void operator delete(void* room, const std::nothrow_t&) noexcept { std::free(room); }
void operator delete[](void* room, const std::nothrow_t&) noexcept { std::free(room); }
// NOLINTEND(readability-named-parameter, readability-inconsistent-declaration-parameter-name)
