#pragma once

#include <cstdint>
#include <utility>

namespace pdes::detail {

/// The base of what `counted_ptr`s share within one LP, so that the count need not be atomic.
struct counted {
  std::uint32_t references = 0;
};

template <class T>
class counted_ptr {
 public:
  counted_ptr() = default;
  explicit counted_ptr(T* target) : target_(target) {
    if (target != nullptr) ++target->references;
  }
  counted_ptr(const counted_ptr& other) : counted_ptr(other.target_) {}
  counted_ptr(counted_ptr&& other) noexcept : target_(std::exchange(other.target_, nullptr)) {}
  counted_ptr& operator=(const counted_ptr& other) {
    if (this != &other) *this = counted_ptr(other);
    return *this;
  }
  counted_ptr& operator=(counted_ptr&& other) noexcept {
    std::swap(target_, other.target_);
    return *this;
  }
  ~counted_ptr() {
    if (target_ != nullptr && --target_->references == 0) destroy(target_);
  }

  /// Takes over a reference that was counted by hand.
  static counted_ptr adopt(T& target) {
    counted_ptr owner;
    owner.target_ = &target;
    return owner;
  }

  [[nodiscard]] T* get() const { return target_; }
  T* operator->() const { return target_; }
  T& operator*() const { return *target_; }
  explicit operator bool() const { return target_ != nullptr; }

 private:
  /// Out of line, since GCC would warn of a use after it wherever two owners meet.
  [[gnu::noinline]] static void destroy(T* target) { delete target; }

  T* target_ = nullptr;
};

}  // namespace pdes::detail
