#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>

namespace pdes::detail {

/// Says which part of a log of steps can go. A chain that begins before the *floor* takes no more steps, and is needed
/// only while one of its steps can roll back. Each such step holds a `pin`.
///
/// Invariant: pins are of two generations, and the chains of the newer begin at or past `older_floor_`.
class log_trimmer {
 public:
  class pin {
   public:
    pin() = default;
    explicit pin(std::size_t& count) : count_(&count) { ++count; }
    pin(const pin&) = delete;
    pin(pin&& other) noexcept : count_(std::exchange(other.count_, nullptr)) {}
    pin& operator=(const pin&) = delete;
    pin& operator=(pin&& other) noexcept {
      std::swap(count_, other.count_);
      return *this;
    }
    ~pin() {
      if (count_ != nullptr) --*count_;
    }

   private:
    std::size_t* count_ = nullptr;
  };

  [[nodiscard]] std::uint64_t floor() const { return floor_; }
  pin new_pin() { return pin(pins_[newer_]); }

  /// No chain that begins before `position` takes another step.
  void raise_floor(std::uint64_t position) { floor_ = std::max(floor_, position); }

  /// Nothing before this position is needed any more.
  std::uint64_t advance() {
    if (pins_[newer_ ^ 1U] > 0) return unneeded_;
    unneeded_ = std::exchange(older_floor_, floor_);
    newer_ ^= 1U;
    return unneeded_;
  }

 private:
  std::array<std::size_t, 2> pins_{};
  unsigned newer_ = 0;
  std::uint64_t floor_ = 1, older_floor_ = 1, unneeded_ = 1;
};

}  // namespace pdes::detail
