#pragma once

#include <exception>
#include <filesystem>
#include <fstream>
#include <pdes/cli/text_file.hpp>
#include <pdes/cli/values.hpp>
#include <string>
#include <system_error>

namespace pdes::detail {

class write_error : public error {
 public:
  using error::error;
};

/// Whether an exception comes from `cli::write_file` or from a stream.
inline bool is_write_error(const std::exception& problem) {
  return dynamic_cast<const write_error*>(&problem) != nullptr ||
         dynamic_cast<const std::ios::failure*>(&problem) != nullptr;
}

}  // namespace pdes::detail

namespace pdes::cli {

/// Throws a `usage_error` that names `flag` if the file at `path` cannot be written. Call it before a long run. It
/// leaves the file as it was, and does not try a pipe or a device.
inline void require_writable(const std::string& flag, const std::string& path) {
  std::error_code ignored;
  const auto status = std::filesystem::symlink_status(path, ignored);
  if (std::filesystem::is_other(std::filesystem::status(path, ignored))) return;  // Opening a pipe would disturb it.
  if (!std::ofstream(path, std::ios::app)) {
    throw usage_error(detail::concat(flag, " ", path, ": cannot be written: ", detail::last_system_error()));
  }
  if (!std::filesystem::exists(status)) std::filesystem::remove(path, ignored);
}

/// Whether two paths lead to one regular file, which need not exist yet.
inline bool same_file(const std::string& a, const std::string& b) {
  namespace files = std::filesystem;
  std::error_code problem;
  if (files::exists(a, problem)) return files::is_regular_file(a, problem) && files::equivalent(a, b, problem);
  return files::weakly_canonical(files::absolute(a), problem) == files::weakly_canonical(files::absolute(b), problem);
}

/// Creates or replaces the file at `path`, with exactly the bytes of `text`. Throws `pdes::error` if that fails.
inline void write_file(const std::string& path, const std::string& text) {
  std::ofstream out(path, std::ios::binary);
  out << text;
  out.close();
  if (!out) throw detail::write_error(detail::concat(path, ": cannot be written: ", detail::last_system_error()));
}

}  // namespace pdes::cli
