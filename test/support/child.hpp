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

/// As `passes_in_child`, if that may map only so many more bytes.
inline bool passes_under_cap(std::size_t bytes, const std::function<bool()>& action) {
  return passes_in_child([&] {
    const rlimit cap{bytes_in_use(false) + bytes, RLIM_INFINITY};
    return setrlimit(RLIMIT_AS, &cap) == 0 && action();
  });
}

/// As `passes_in_child`, and its resident memory must never grow by more than a quarter over the budget, and 4 MiB for
/// its code.
inline bool passes_within(std::size_t budget, const std::function<bool()>& action) {
  return passes_in_child([&] {
    pdes::detail::release_free_pages();
    std::ofstream("/proc/self/clear_refs") << 5;  // Resets the peak.
    const std::size_t before = bytes_in_use(true);
    const bool passed = action();
    rusage used{};
    getrusage(RUSAGE_SELF, &used);
    const std::size_t growth = static_cast<std::size_t>(used.ru_maxrss) * 1024 - before;
    const bool fits = growth <= budget / 4 * 5 + (4 << 20);
    if (!fits) std::fprintf(stderr, "resident memory grew by %zu MiB\n", growth >> 20U);
    return passed && fits;
  });
}

}  // namespace support
