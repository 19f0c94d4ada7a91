#pragma once

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <optional>
#include <pdes/core/detail/system/file.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/detail/warning.hpp>
#include <pdes/core/error.hpp>
#include <system_error>
#include <utility>

namespace pdes::detail {

/// Keeps other runs from writing checkpoints to a folder, for as long as it lives. It holds two locks by `flock`:
///
/// - one on an empty file in the folder, opened for writing, since NFS and Lustre show no other kind to other nodes;
/// - one on the folder itself, which is the only one that programs built with an earlier pdes take.
///
/// The run that makes the file removes it, so a run that is refused leaves the folder as it was. A killed run leaves
/// the file, which keeps nobody out.
///
/// A second run may open the file just before the first removes it, and then lock a file that a third cannot find. So
/// only the holder of the lock removes the file, and a lock counts only if the file still has its name afterwards. NFS
/// may answer that from a stale cache of names, but it fetches a file's size anew with each lock. So a removed file is
/// also made one byte long before it is unlocked.
class folder_lock {
 public:
  static constexpr const char* file_name = "checkpoint.lock";

  /// Throws if another run holds either lock. A file system that has no locks is used all the same, with a warning.
  explicit folder_lock(const std::filesystem::path& folder) : folder_(folder, O_RDONLY | O_DIRECTORY) {
    if (try_lock(folder_) == EWOULDBLOCK) refuse();
    for (int tries = 0; tries < 100; ++tries) {
      if (open_file() && lock_file()) return;
    }
    throw setup_error(
        concat((folder / file_name).string(), ": is not the empty file that pdes locks; move it out of the folder"));
  }
  folder_lock(const folder_lock&) = delete;
  folder_lock(folder_lock&&) = delete;
  folder_lock& operator=(const folder_lock&) = delete;
  folder_lock& operator=(folder_lock&&) = delete;

  ~folder_lock() {
    if (!has_made_file_ || !is_current() || unlinkat(folder_.descriptor(), file_name, 0) != 0) return;
    [[maybe_unused]] const int ignored = ftruncate(descriptor(), 1);
  }

 private:
  /// 0, or the reason why not.
  static int try_lock(const file& target) { return flock(target.descriptor(), LOCK_EX | LOCK_NB) == 0 ? 0 : errno; }

  [[noreturn]] void refuse() const {
    throw setup_error(concat(folder_.path().string(), ": another run is writing its checkpoints there"));
  }

  [[nodiscard]] int descriptor() const { return file_ ? file_->descriptor() : -1; }

  /// False if the file was removed meanwhile.
  bool open_file() {
    constexpr int flags = O_RDWR | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK;
    std::filesystem::path path = folder_.path() / file_name;
    file_.reset();
    int opened = openat(folder_.descriptor(), file_name, flags | O_CREAT | O_EXCL, 0666);
    has_made_file_ = opened >= 0;
    if (opened < 0 && errno != EEXIST) fail_on(folder_.path(), "written");
    if (opened < 0) opened = openat(folder_.descriptor(), file_name, flags);
    if (opened < 0 && errno != ENOENT && errno != ESTALE) fail_on(path, "opened");
    if (opened >= 0) file_.emplace(opened, std::move(path));
    return opened >= 0;
  }

  /// False if the file was removed meanwhile, or is not a lock file.
  [[nodiscard]] bool lock_file() const {
    const int problem = file_ ? try_lock(*file_) : ESTALE;
    if (problem == EWOULDBLOCK) refuse();
    if (problem == ESTALE || !is_current()) return false;
    if (problem != 0) {
      warn(concat(folder_.path().string(), ": cannot be locked (", std::generic_category().message(problem),
                  "), so a second run that writes checkpoints there will not be refused"));
    }
    return true;
  }

  /// Whether the open file is the one that another run would lock now.
  [[nodiscard]] bool is_current() const {
    struct stat held{};
    struct stat named{};
    return fstat(descriptor(), &held) == 0 && S_ISREG(held.st_mode) && held.st_size == 0 &&
           fstatat(folder_.descriptor(), file_name, &named, AT_SYMLINK_NOFOLLOW) == 0 && named.st_ino == held.st_ino;
  }

  file folder_;
  std::optional<file> file_;
  bool has_made_file_ = false;
};

}  // namespace pdes::detail
