#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <system_error>

namespace pdes::detail {

/// Discards what this thread prints to standard output while it lives. It holds the lock of `stdout`, so another thread
/// that prints through that stream waits, and loses nothing.
class muted_stdout {
 public:
  muted_stdout() {
    flockfile(stdout);
    std::fflush(stdout);
    saved_ = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    if (saved_ < 0 && errno == EBADF) return;  // Standard output is closed.
    const int sink = saved_ < 0 ? -1 : open("/dev/null", O_WRONLY | O_CLOEXEC);
    const int problem = sink >= 0 && dup2(sink, STDOUT_FILENO) >= 0 ? 0 : errno;
    if (sink >= 0) close(sink);
    if (problem == 0) return;
    restore();
    throw setup_error(
        concat("standard output cannot be redirected to /dev/null: ", std::generic_category().message(problem)));
  }
  muted_stdout(const muted_stdout&) = delete;
  muted_stdout(muted_stdout&&) = delete;
  muted_stdout& operator=(const muted_stdout&) = delete;
  muted_stdout& operator=(muted_stdout&&) = delete;
  ~muted_stdout() { restore(); }

 private:
  void restore() const {
    std::fflush(stdout);
    if (saved_ >= 0) {
      dup2(saved_, STDOUT_FILENO);
      close(saved_);
    }
    funlockfile(stdout);
  }

  int saved_ = -1;
};

}  // namespace pdes::detail
