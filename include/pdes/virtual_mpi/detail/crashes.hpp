#pragma once

#include <execinfo.h>
#include <signal.h>  // NOLINT(modernize-deprecated-headers): sigaction is POSIX
#include <unistd.h>

#include <array>
#include <charconv>
#include <cstddef>
#include <cstdlib>
#include <string>
#include <string_view>
#include <vector>

#include "loader/program_copies.hpp"
#include "rank.hpp"

namespace virtual_mpi {

/// Names the rank that has overflowed its stack or crashed, and where. A crash then goes to the handler that there was
/// before.
class crash_watch {
 public:
  static void install() {
    std::array<void*, 1> frames{};
    backtrace(frames.data(), 1);  // The first call allocates.
    struct sigaction action{};
    action.sa_flags = SA_SIGINFO | SA_ONSTACK;
    action.sa_sigaction = [](int signal, siginfo_t* fault, void* /*context*/) {
      if (const rank* const culprit = rank::running()) {
        if ((signal == SIGSEGV && culprit->own_stack().is_just_above(fault->si_addr)) ||
            !culprit->own_stack().is_intact())
          report_overflow(*culprit);
        report_crash(*culprit, signal);
      }
      sigaction(signal, &before[signal], nullptr);
      if (fault->si_code <= 0) raise(signal);  // It was sent, and would not come again by itself.
    };
    for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT}) sigaction(signal, &action, &before[signal]);
  }

  /// The handler needs a stack of its own on each thread that runs ranks.
  static void before_running() { of_this_thread().error_text_.clear(); }

  /// A crash loses the text that the kernel still holds, but shows what the rank wrote since it last waited.
  [[gnu::noinline]] static void keep_error_text(std::string_view text) {
    std::string& kept = of_this_thread().error_text_;
    if (kept.size() > room_bytes) kept.erase(0, kept.size() - room_bytes / 2);
    kept += text;
  }

  /// It is safe in a signal handler. Another rank's stack may be spoilt, so nothing is unwound.
  [[noreturn]] static void report_overflow(const rank& culprit) {
    begin_report(culprit);
    print(" overflowed its stack; raise --stack-size\n");
    std::_Exit(1);
  }

  crash_watch(const crash_watch&) = delete;
  crash_watch(crash_watch&&) = delete;
  crash_watch& operator=(const crash_watch&) = delete;
  crash_watch& operator=(crash_watch&&) = delete;

 private:
  static constexpr std::size_t room_bytes = std::size_t{1} << 16U;

  crash_watch() {
    const stack_t own{room_.data(), 0, room_.size()};
    sigaltstack(&own, &earlier_);
  }
  ~crash_watch() { sigaltstack(&earlier_, nullptr); }

  static crash_watch& of_this_thread() {
    static thread_local crash_watch watch;
    return watch;
  }

  static void print(std::string_view text) {
    [[maybe_unused]] const auto written = ::write(STDERR_FILENO, text.data(), text.size());
  }

  static void print(std::size_t number, int base) {
    std::array<char, 20> digits{};
    print({digits.data(), std::to_chars(digits.begin(), digits.end(), number, base).ptr});
  }

  static void begin_report(const rank& culprit) {
    print(of_this_thread().error_text_);
    print("error: virtual rank ");
    print(culprit.index(), 10);
  }

  /// A debugger has no symbols for a rank's copy of the program, so the places are given as in the file.
  static void report_crash(const rank& culprit, int signal) {
    begin_report(culprit);
    print(" crashed with signal ");
    print(signal, 10);

    std::array<void*, 32> frames{};
    const int count = backtrace(frames.data(), frames.size());
    for (int at = 0, shown = 0; at < count; ++at) {
      if (const auto offset = culprit.settings().copies->offset_of(culprit.index(), frames[at])) {
        if (shown++ == 0) {
          print("; to see where, run: addr2line -Cfpie ");
          print(culprit.settings().copies->quoted_path());
        }
        print(" 0x");
        print(*offset - (at > 2 ? 1 : 0), 16);  // After the handler's two and the fault's come return addresses.
      }
    }
    print("\n");
  }

  static inline std::array<struct sigaction, NSIG> before{};
  std::vector<std::byte> room_ = std::vector<std::byte>(room_bytes);
  stack_t earlier_{};
  std::string error_text_;
};

}  // namespace virtual_mpi
