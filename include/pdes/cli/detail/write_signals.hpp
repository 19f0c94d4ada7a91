#pragma once

#include <signal.h>  // NOLINT(modernize-deprecated-headers): sigaction is POSIX

namespace pdes::detail {

/// Makes a write past the limit on a file's size fail with an error, where SIGXFSZ would kill the process. If
/// `broken_pipe`, the same goes for a pipe that nobody reads, and SIGPIPE. It lasts until the process ends, and leaves
/// alone a signal that is handled or ignored already.
inline void survive_failed_writes(bool broken_pipe) {
  const auto survive = [](int signal) {
    struct sigaction action{};
    if (sigaction(signal, nullptr, &action) != 0 || action.sa_handler != SIG_DFL) return;
    action.sa_handler = [](int /*signal*/) {};  // A child process would inherit SIG_IGN.
    action.sa_flags = SA_RESTART;
    sigaction(signal, &action, nullptr);
  };
  survive(SIGXFSZ);
  if (broken_pipe) survive(SIGPIPE);
}

}  // namespace pdes::detail
