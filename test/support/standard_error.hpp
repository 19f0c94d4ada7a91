#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <functional>
#include <string>

#include "folder.hpp"

namespace support {

/// What `action` writes to standard error.
inline std::string standard_error_of(const std::function<void()>& action) {
  const folder place;
  const int usual = dup(STDERR_FILENO);
  const int file = creat((place.path() / "text").c_str(), 0600);
  dup2(file, STDERR_FILENO);
  close(file);
  CHECK_NOTHROW(action());
  dup2(usual, STDERR_FILENO);
  close(usual);
  return place.read("text");
}

}  // namespace support
