#pragma once

#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/system/cgroup.hpp>
#include <string_view>
#include <thread>

namespace pdes::detail {

/// The cores that this thread may run on.
inline int affinity_cores() {
#ifdef CPU_COUNT
  cpu_set_t mask;
  if (sched_getaffinity(0, sizeof mask, &mask) == 0) return CPU_COUNT(&mask);
#endif
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

/// The cores that this thread may run on, or as many as the cgroup's quota of processor time keeps busy if that is
/// less.
inline int usable_cores(const cgroup_limits& limits = own_cgroup_limits()) {
  return static_cast<int>(std::min(static_cast<std::uint64_t>(affinity_cores()), limits.cores));
}

/// The core that runs this thread, or -1.
inline int present_core() {
#ifdef CPU_COUNT
  return sched_getcpu();
#else
  return -1;
#endif
}

/// Moves this thread to another core if it is on that one, and leaves its affinity as it was. On a virtual machine
/// Linux may start a thread beside its parent though a core is idle, and leave it there for tens of milliseconds.
inline void leave_core([[maybe_unused]] int core) {
#ifdef CPU_COUNT
  cpu_set_t mask;
  if (core < 0 || present_core() != core || sched_getaffinity(0, sizeof mask, &mask) != 0 || CPU_COUNT(&mask) < 2)
    return;
  cpu_set_t others = mask;
  CPU_CLR(core, &others);
  if (sched_setaffinity(0, sizeof others, &others) == 0) sched_setaffinity(0, sizeof mask, &mask);
#endif
}

/// Equal for threads that may run on the same cores.
inline std::uint64_t affinity_hash() {
#ifdef CPU_COUNT
  cpu_set_t mask;
  if (sched_getaffinity(0, sizeof mask, &mask) == 0)
    return std::hash<std::string_view>()({reinterpret_cast<const char*>(&mask), sizeof mask});
#endif
  return 0;
}

/// The least of the machine's memory, the cgroup's limit, and the cap on this process's address space.
inline std::size_t usable_memory(const cgroup_limits& limits = own_cgroup_limits()) {
  const auto installed = static_cast<std::size_t>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
  const std::size_t allowed = std::min<std::uint64_t>(installed, limits.memory);
  rlimit cap{};
  return getrlimit(RLIMIT_AS, &cap) == 0 ? std::min<std::size_t>(allowed, cap.rlim_cur) : allowed;
}

struct memory_touched {
  double by_thread;   // The pages that the calling thread has touched for the first time. 0 where that is unknown.
  double by_process;  // Its peak of resident memory.
};

/// In bytes, since they began.
inline memory_touched touched_memory() {
  rusage usage{};
#ifdef RUSAGE_THREAD
  getrusage(RUSAGE_THREAD, &usage);
#endif
  return {static_cast<double>(usage.ru_minflt * sysconf(_SC_PAGESIZE)), static_cast<double>(usage.ru_maxrss) * 1024};
}

inline double wall_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

/// Tells the core that this thread is spinning.
inline void relax() {
#if defined(__x86_64__) || defined(__i386__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("yield");
#endif
}

}  // namespace pdes::detail
