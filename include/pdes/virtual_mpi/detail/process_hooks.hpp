#pragma once

#include <signal.h>  // NOLINT(modernize-deprecated-headers): sigaction is POSIX

#include <cstddef>
#include <cstdio>
#include <new>
#include <utility>
#include <vector>

#include "rank.hpp"

namespace virtual_mpi {

/// While it lives, what a rank writes to C's standard output is held and ordered as a handler's output is.
class output_capture {
 public:
  output_capture() : real_(stdout), captured_(fopencookie(real_, "w", {nullptr, &write, nullptr, nullptr})) {
    if (captured_ == nullptr) throw std::bad_alloc();
    std::setvbuf(captured_, nullptr, _IONBF, 0);
    stdout = captured_;
  }
  output_capture(const output_capture&) = delete;
  output_capture(output_capture&&) = delete;
  output_capture& operator=(const output_capture&) = delete;
  output_capture& operator=(output_capture&&) = delete;
  ~output_capture() { std::fclose(std::exchange(stdout, real_)); }

 private:
  static ssize_t write(void* real, const char* text, std::size_t size) {
    const rank* const writer = rank::running();
    if (writer == nullptr) return static_cast<ssize_t>(std::fwrite(text, 1, size, static_cast<FILE*>(real)));
    writer->write({text, size});
    return static_cast<ssize_t>(size);
  }

  FILE* real_;
  FILE* captured_;
};

/// Names the rank that has run into its guard. Any other fault goes to the handler that there was before.
class overflow_watch {
 public:
  static void install() {
    struct sigaction action{};
    action.sa_flags = SA_SIGINFO | SA_ONSTACK;
    action.sa_sigaction = [](int /*signal*/, siginfo_t* fault, void* /*context*/) {
      const rank* const culprit = rank::running();
      if (culprit != nullptr &&
          (culprit->own_stack().is_just_above(fault->si_addr) || !culprit->own_stack().is_intact()))
        culprit->report_overflow();
      sigaction(SIGSEGV, &before, nullptr);
    };
    sigaction(SIGSEGV, &action, &before);
  }

  /// The handler needs a stack of its own on each thread that runs ranks.
  static void cover_thread() { static thread_local const overflow_watch watch; }

  overflow_watch(const overflow_watch&) = delete;
  overflow_watch(overflow_watch&&) = delete;
  overflow_watch& operator=(const overflow_watch&) = delete;
  overflow_watch& operator=(overflow_watch&&) = delete;

 private:
  overflow_watch() {
    const stack_t own{room_.data(), 0, room_.size()};
    sigaltstack(&own, &earlier_);
  }
  ~overflow_watch() { sigaltstack(&earlier_, nullptr); }

  static inline struct sigaction before{};
  std::vector<std::byte> room_ = std::vector<std::byte>(std::size_t{1} << 16U);
  stack_t earlier_{};
};

}  // namespace virtual_mpi
