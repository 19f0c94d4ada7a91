#pragma once

#include <unistd.h>

#include <cerrno>
#include <concepts>
#include <cstdio>
#include <iostream>
#include <mutex>
#include <pdes/core/detail/exceptions.hpp>
#include <pdes/core/detail/text.hpp>
#include <set>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>

namespace pdes::detail {

/// The outputs of a program that could not be written. Each is named on standard error at once, and the program goes on
/// to write the others before it exits with status 1. Any thread may use it.
class output_failures {
 public:
  static constexpr std::string_view standard_output = "standard output";

  static std::string name_of(std::string_view flag, std::string_view path) {
    return concat(flag, flag.empty() ? "" : " ", path);
  }

  explicit output_failures(std::string program) : program_(std::move(program)) {}

  /// Only the first failure of an output is shown.
  void add(std::string_view output, std::string_view message) {
    const std::scoped_lock lock(mutex_);
    if (!failed_.emplace(output).second) return;
    const char* const erase_progress_line = isatty(STDERR_FILENO) == 1 ? "\r\x1b[K" : "";
    std::cerr << concat(erase_progress_line, program_, ": error: ", message, "\n");
  }

  /// Calls `write`, which writes the file at `path`, and adds what it throws. `flag` may be empty.
  template <std::invocable Write>
  void attempt(std::string_view flag, std::string_view path, Write write) {
    try {
      write();
    } catch (...) {
      const std::string cause = current_message("allow it more, or leave this output out");
      const bool names_path = cause.starts_with(concat(path, ":"));
      add(name_of(flag, path), name_of(flag, names_path ? cause : concat(path, ": cannot be written: ", cause)));
    }
  }

  /// Calls `write`, and adds a failure if `stream` is then in error. False if so.
  template <std::invocable Write>
  bool check(std::string_view output, const std::ostream& stream, Write write,
             std::string_view complaint = "cannot be written") {
    errno = 0;
    write();
    if (stream) return true;
    const int code = errno;
    add(output, concat(output, ": ", complaint, code != 0 ? ": " + std::generic_category().message(code) : ""));
    return false;
  }

  /// Writes to standard output and flushes it, with whatever was written there through C's `stdout`.
  void print(std::string_view text) {
    check(standard_output, std::cout, [&] {
      std::cout << text << std::flush;
      if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) std::cout.setstate(std::ios::badbit);
    });
  }

  [[nodiscard]] bool any() const {
    const std::scoped_lock lock(mutex_);
    return !failed_.empty();
  }

 private:
  std::string program_;
  mutable std::mutex mutex_;
  std::set<std::string> failed_;
};

}  // namespace pdes::detail
