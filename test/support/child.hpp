#pragma once

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstddef>
#include <cstdio>
#include <fstream>
#include <functional>
#include <pdes/core/detail/system/resident_memory.hpp>

namespace support {

/// Whether `action` returns true in a child process.
inline bool passes_in_child(const std::function<bool()>& action) {
  const pid_t child = fork();
  if (child == 0) {
    try {
      _exit(action() ? 0 : 1);
    } catch (...) {
      _exit(1);
    }
  }
  int status = -1;
  waitpid(child, &status, 0);
  return status == 0;
}

/// The process's mapped bytes, or its resident ones.
inline std::size_t bytes_in_use(bool resident) {
  std::size_t pages = 0;
  std::ifstream figures("/proc/self/statm");
  figures >> pages;
  if (resident) figures >> pages;
  return pages * getpagesize();
}

/// The resident bytes that files back, which are mostly code.
inline std::size_t file_bytes() {
  std::size_t pages = 0;
  std::ifstream("/proc/self/statm") >> pages >> pages >> pages;
  return pages * getpagesize();
}

/// As `passes_in_child`, if that may map only so many more bytes.
inline bool passes_under_cap(std::size_t bytes, const std::function<bool()>& action) {
  return passes_in_child([&] {
    const rlimit cap{bytes_in_use(false) + bytes, RLIM_INFINITY};
    return setrlimit(RLIMIT_AS, &cap) == 0 && action();
  });
}

/// As `passes_in_child`, and its resident memory must never grow by more than a quarter over the budget, besides the
/// code that it touches and the 2 MiB that the manual allows one worker.
inline bool passes_within(std::size_t budget, const std::function<bool()>& action) {
  return passes_in_child([&] {
    pdes::detail::release_free_pages();
    std::ofstream("/proc/self/clear_refs") << 5;  // Resets the peak.
    const std::size_t before = bytes_in_use(true) - file_bytes();
    const bool passed = action();
    rusage used{};
    getrusage(RUSAGE_SELF, &used);
    const double growth = static_cast<double>(used.ru_maxrss) * 1024 - static_cast<double>(before + file_bytes());
    const bool fits = growth <= 1.25 * static_cast<double>(budget) + 0x1p21;
    if (!fits) std::fprintf(stderr, "resident memory grew by %.1f MiB\n", growth / 0x1p20);
    return passed && fits;
  });
}

}  // namespace support
