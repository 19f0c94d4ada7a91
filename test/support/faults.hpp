#pragma once

#include <cstdint>

namespace support {

/// What user code throws when it is made to fail. It is no `std::exception`.
struct injected_fault {};

enum class fault_kind : std::uint8_t {
  user_call,        ///< One call of `user_call` throws.
  allocation,       ///< One `operator new` throws.
  all_allocations,  ///< So do all after it.
};

/// While it lives, calls of one kind are counted on all threads, and the one with the number `fails_at` fails.
class fault_injection {
 public:
  fault_injection(fault_kind kind, std::uint64_t fails_at);
  fault_injection(const fault_injection&) = delete;
  fault_injection(fault_injection&&) = delete;
  fault_injection& operator=(const fault_injection&) = delete;
  fault_injection& operator=(fault_injection&&) = delete;
  ~fault_injection();

  /// Of the last injection.
  static std::uint64_t calls();
};

void user_call();

/// A member that makes its owner's copies and `serialize` fail, and with `InMoves` its moves too.
template <bool InMoves>
struct fragile {
  fragile() = default;
  fragile(const fragile& /*other*/) { user_call(); }
  fragile(fragile&& /*other*/) noexcept(!InMoves) { move(); }  // NOLINT(performance-noexcept-move-constructor)
  fragile& operator=(const fragile& /*other*/) { return user_call(), *this; }
  fragile& operator=(fragile&& /*other*/) noexcept(!InMoves) {
    return move(), *this;
  }  // NOLINT(performance-noexcept-move-constructor)
  ~fragile() = default;

  static void serialize(auto& /*archive*/, unsigned /*version*/) { user_call(); }

 private:
  static void move() {
    if constexpr (InMoves) user_call();
  }
};

}  // namespace support
