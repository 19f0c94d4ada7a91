#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <initializer_list>

namespace pdes::detail {

/// A file that was opened later would take the place of a closed standard stream, and get its text. This fills the
/// place with a descriptor that fails as a closed one does.
inline void reserve_standard_descriptors() {
  for (const int each : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (fcntl(each, F_GETFD) < 0) static_cast<void>(open("/dev/null", each == STDIN_FILENO ? O_WRONLY : O_RDONLY));
  }
}

}  // namespace pdes::detail
