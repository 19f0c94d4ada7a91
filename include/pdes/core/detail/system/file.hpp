#pragma once

#include <dirent.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>
#include <vector>

namespace pdes::detail {

[[noreturn]] PDES_COLD inline void fail_on(const std::filesystem::path& path, std::string_view what, int code = errno) {
  throw error(concat(path.string(), ": cannot be ", what, ": ", std::generic_category().message(code)));
}

inline void make_folder(const std::filesystem::path& path) {
  std::error_code problem;
  std::filesystem::create_directories(path, problem);
  if (problem) fail_on(path, "made a folder", problem.value());
}

/// The names in a folder, as far as it can be read. libstdc++'s `directory_iterator` allocates in a `noexcept`
/// function, so it would end the process where this throws `std::bad_alloc`.
template <deferred = void>
std::vector<std::string> names_in(const std::filesystem::path& folder) {
  const auto close = [](DIR* opened) { closedir(opened); };
  const std::unique_ptr<DIR, decltype(close)> listing(opendir(folder.c_str()), close);
  std::vector<std::string> names;
  if (!listing) return names;
  while (const dirent* const entry = readdir(listing.get())) {  // NOLINT(concurrency-mt-unsafe): no other has `listing`
    const std::string_view name = entry->d_name;
    if (name != "." && name != "..") names.emplace_back(name);
  }
  return names;
}

/// Reads or writes all the bytes, and returns 0 or the reason why not.
inline int move_bytes(int descriptor, bool writes, std::byte* data, std::size_t size, std::uint64_t offset) {
  for (std::size_t done = 0; done < size;) {
    const auto at = static_cast<off_t>(offset + done);
    const ssize_t moved =
        writes ? pwrite(descriptor, data + done, size - done, at) : pread(descriptor, data + done, size - done, at);
    if (moved == 0) return EIO;
    if (moved < 0 && errno != EINTR) return errno;
    if (moved > 0) done += static_cast<std::size_t>(moved);
  }
  return 0;
}

/// An open file or folder. Each error names it.
class file {
 public:
  /// It does not wait for the other end of a pipe.
  file(std::filesystem::path path, int flags)
      : path_(std::move(path)), descriptor_(open(path_.c_str(), flags | O_CLOEXEC | O_NONBLOCK, 0666)) {
    if (descriptor_ < 0) fail_on(path_, "opened");
  }

  /// Takes over a descriptor that is open.
  file(int descriptor, std::filesystem::path path) : path_(std::move(path)), descriptor_(descriptor) {}

  /// A file with no name, which goes away however the process ends. Its errors name the folder.
  static file temporary(const std::filesystem::path& folder) {
    std::string name = (folder / "pdes-scratch-XXXXXX").string();
    const int descriptor = mkostemp(name.data(), O_CLOEXEC);
    if (descriptor < 0) fail_on(folder, "written");
    unlink(name.c_str());
    return {descriptor, folder};
  }

  file(const file&) = delete;
  file(file&& other) noexcept : path_(std::move(other.path_)), descriptor_(std::exchange(other.descriptor_, -1)) {}
  file& operator=(const file&) = delete;
  file& operator=(file&&) = delete;
  ~file() {
    if (descriptor_ >= 0) close(descriptor_);
  }

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] int descriptor() const { return descriptor_; }

  [[nodiscard]] std::uint64_t size() const {
    struct stat status{};
    if (fstat(descriptor_, &status) != 0) fail_on(path_, "read");
    return static_cast<std::uint64_t>(status.st_size);
  }

  [[nodiscard]] std::string read(std::uint64_t offset, std::size_t size) const {
    std::string bytes(size, '\0');
    const int problem = move_bytes(descriptor_, false, reinterpret_cast<std::byte*>(bytes.data()), size, offset);
    if (problem != 0) fail_on(path_, "read", problem);
    return bytes;
  }

  void write(std::uint64_t offset, std::string_view bytes) const {
    auto* const data =
        reinterpret_cast<std::byte*>(const_cast<char*>(bytes.data()));  // NOLINT(*-const-cast): only read
    const int problem = move_bytes(descriptor_, true, data, bytes.size(), offset);
    if (problem != 0) fail_on(path_, "written", problem);
  }

  void truncate(std::uint64_t size) const {
    if (ftruncate(descriptor_, static_cast<off_t>(size)) != 0) fail_on(path_, "cut back");
  }

  /// Some file systems have nothing to sync for a folder, and say so by EINVAL.
  void sync() const {
    if (fsync(descriptor_) != 0 && errno != EINVAL) fail_on(path_, "synced");
  }

 private:
  std::filesystem::path path_;
  int descriptor_;
};

/// Whether the library made this file, though it may have been killed before it wrote anything.
inline bool has_mark(const std::filesystem::path& path, std::string_view mark) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(std::filesystem::symlink_status(path, ignored))) return false;
  const file found(path, O_RDONLY);
  return mark.starts_with(found.read(0, std::min<std::uint64_t>(found.size(), mark.size())));
}

}  // namespace pdes::detail
