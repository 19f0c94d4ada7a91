#pragma once

#include <signal.h>  // NOLINT(modernize-deprecated-headers): sigaction is POSIX

#include <array>
#include <atomic>
#include <cstddef>

namespace pdes::detail {

/// While it lives, SIGINT and SIGTERM set a flag. The second of a kind has its default effect.
class interrupt_scope {
 public:
  interrupt_scope() {
    raised = false;
    struct sigaction action{};
    action.sa_handler = [](int /*signal*/) { raised.store(true, std::memory_order_relaxed); };
    action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
    for (std::size_t at = 0; at < signals.size(); ++at) sigaction(signals[at], &action, &before_[at]);
  }
  interrupt_scope(const interrupt_scope&) = delete;
  interrupt_scope(interrupt_scope&&) = delete;
  interrupt_scope& operator=(const interrupt_scope&) = delete;
  interrupt_scope& operator=(interrupt_scope&&) = delete;
  ~interrupt_scope() {
    for (std::size_t at = 0; at < signals.size(); ++at) sigaction(signals[at], &before_[at], nullptr);
  }

  static const std::atomic<bool>* flag() { return &raised; }

 private:
  static constexpr std::array signals{SIGINT, SIGTERM};
  static inline std::atomic<bool> raised = false;

  std::array<struct sigaction, 2> before_{};
};

}  // namespace pdes::detail
