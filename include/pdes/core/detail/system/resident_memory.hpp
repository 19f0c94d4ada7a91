#pragma once

#include <fcntl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstddef>
#include <cstdint>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define PDES_HAS_SHADOW_MEMORY
#elif defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer) || __has_feature(memory_sanitizer)
#define PDES_HAS_SHADOW_MEMORY
#endif
#endif

namespace pdes::detail {

/// Gives the heap's free pages back to the system. It takes time in proportion to the free blocks.
inline void release_free_pages() {
#if defined(__GLIBC__) && !defined(PDES_HAS_SHADOW_MEMORY)
  malloc_trim(0);
#endif
}

/// How much the process's resident memory has grown while a simulation ran. Mapped files, the program's code among
/// them, are left out. All figures are 0 under a sanitizer, whose own memory would swamp them, and without /proc.
///
/// A reading is one system call, whatever the heap holds. Any thread may take one between `resume` and `pause`.
class resident_memory {
 public:
  resident_memory() { resume(); }
  resident_memory(const resident_memory&) = delete;
  resident_memory(resident_memory&&) = delete;
  resident_memory& operator=(const resident_memory&) = delete;
  resident_memory& operator=(resident_memory&&) = delete;
  ~resident_memory() {
    if (statm_ >= 0) close(statm_);
  }

  /// What the process takes or frees between these two calls is the caller's.
  void pause() { paused_at_ = read().anonymous; }
  void resume() {
    baseline_ += read().anonymous - paused_at_;
    earlier_peak_ = process_peak();
  }

  [[nodiscard]] std::size_t growth() const { return above_baseline(read().anonymous); }

  /// The most that `growth` has been since `resume`, or 0 if the process has held more before that.
  [[nodiscard]] std::size_t peak_growth() const {
    const std::int64_t peak = process_peak();
    return statm_ >= 0 && peak > earlier_peak_ ? above_baseline(peak - read().shared) : 0;
  }

 private:
  struct reading {
    std::int64_t anonymous = 0, shared = 0;
  };

  static int open_statm() {
#ifdef PDES_HAS_SHADOW_MEMORY
    return -1;
#else
    return open("/proc/self/statm", O_RDONLY | O_CLOEXEC);
#endif
  }

  static std::int64_t process_peak() {
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    return std::int64_t{usage.ru_maxrss} * 1024;
  }

  [[nodiscard]] std::size_t above_baseline(std::int64_t bytes) const {
    return static_cast<std::size_t>(std::max<std::int64_t>(bytes - baseline_, 0));
  }

  /// The file begins with the pages that are mapped, resident, and resident and backed by a file (proc(5)).
  [[nodiscard]] reading read() const {
    std::array<char, 128> text{};
    if (statm_ < 0 || pread(statm_, text.data(), text.size() - 4, 0) <= 0) return {};
    std::array<std::int64_t, 3> pages{};
    const char* next = text.data();
    for (std::int64_t& each : pages) next = std::from_chars(next, &text.back(), each).ptr + 1;
    return {(pages[1] - pages[2]) * page_bytes_, pages[2] * page_bytes_};
  }

  int statm_ = open_statm();
  std::int64_t page_bytes_ = sysconf(_SC_PAGESIZE);
  std::int64_t baseline_ = 0, paused_at_ = 0, earlier_peak_ = 0;
};

}  // namespace pdes::detail

#undef PDES_HAS_SHADOW_MEMORY
