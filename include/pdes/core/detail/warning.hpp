#pragma once

#include <cstdio>
#include <mutex>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/text.hpp>
#include <set>
#include <string>

namespace pdes::detail {

/// Writes a line to standard error, unless this process has written the same one before. Any thread may call it.
template <deferred = void>
PDES_COLD void warn(const std::string& message) {
  static std::mutex mutex;
  static std::set<std::string> written;
  const std::scoped_lock lock(mutex);
  if (written.insert(message).second) std::fputs(concat("pdes: warning: ", message, "\n").c_str(), stderr);
}

}  // namespace pdes::detail
