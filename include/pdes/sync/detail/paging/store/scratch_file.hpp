#pragma once

#include <fcntl.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <pdes/core/detail/system/file.hpp>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/core/detail/warning.hpp>
#include <pdes/core/paging.hpp>
#include <pdes/sync/detail/paging/store/page_pool.hpp>
#include <pdes/sync/detail/paging/store/transfer_queue.hpp>
#include <string>
#include <utility>

#ifdef __linux__
#include <linux/magic.h>
#include <sys/vfs.h>
#endif

#ifdef PDES_WITH_URING
#include <pdes/sync/detail/paging/store/uring_queue.hpp>
#endif

namespace pdes::detail {

/// Whether the file lies on tmpfs or ramfs, which keep their files in memory.
inline bool is_in_memory([[maybe_unused]] const file& opened) {
#ifdef __linux__
  struct statfs system{};
  if (fstatfs(opened.descriptor(), &system) != 0) return false;
  const auto type = static_cast<std::uint32_t>(system.f_type);
  return type == TMPFS_MAGIC || type == RAMFS_MAGIC;
#else
  return false;
#endif
}

/// One worker's file of clusters. It bypasses the page cache and uses io_uring, each where the system allows that.
class scratch_file {
 public:
  scratch_file(const std::filesystem::path& folder, bool plain, paging& costs)
      : file_(open_in(folder)),
        costs_(costs),
        is_in_memory_(is_in_memory(file_)),
        is_direct_(!plain && !is_in_memory_ && go_direct()) {
    if (is_in_memory_) {
      warn(concat(folder.string(),
                  ": this scratch folder is in memory (tmpfs or ramfs), so the whole model stays in "
                  "memory, outside the budget; choose a folder on a disk"));
    }
#ifdef PDES_WITH_URING
    if (!plain) queue_ = uring_queue::open(file_.descriptor());
#endif
    if (!queue_) queue_ = std::make_unique<thread_queue>(file_.descriptor());
  }

  [[nodiscard]] std::string method() const {
    if (is_in_memory_) return concat(queue_->name(), "-memory");
    return concat(queue_->name(), is_direct_ ? "-direct" : "-cached");
  }

  [[nodiscard]] bool is_busy() const { return under_way_ > 0; }

  void submit(transfer& job) {
    if (under_way_++ == 0) busy_since_ = wall_seconds();
    (job.writes ? costs_.bytes_written : costs_.bytes_read) += job.size;
    queue_->submit(job);
  }

  /// One that has succeeded, or null. After a failure it always throws.
  transfer* reap(bool wait) {
    if (failed_ != nullptr) fail();
    transfer* const job = is_busy() ? queue_->reap(wait) : nullptr;
    if (job == nullptr) return nullptr;
    if (--under_way_ == 0) costs_.io_seconds += wall_seconds() - busy_since_;
    if (job->problem == 0) return job;
    failed_ = job;
    fail();
  }

 private:
  [[noreturn]] void fail() const { fail_on(file_.path(), failed_->writes ? "written" : "read", failed_->problem); }

  static file open_in(const std::filesystem::path& folder) {
    make_folder(folder);
    return file::temporary(folder);
  }

  /// Some file systems accept the flag and then refuse the transfer.
  [[nodiscard]] bool go_direct() const {
#ifdef O_DIRECT
    const int descriptor = file_.descriptor();
    const int usual = fcntl(descriptor, F_GETFL);
    alignas(disk_page) std::array<std::byte, disk_page> page{};
    if (fcntl(descriptor, F_SETFL, usual | O_DIRECT) != 0) return false;
    if (move_bytes(descriptor, true, page.data(), page.size(), 0) == 0) return true;
    fcntl(descriptor, F_SETFL, usual);
#endif
    return false;
  }

  file file_;
  paging& costs_;
  bool is_in_memory_;
  bool is_direct_;
  std::size_t under_way_ = 0;
  double busy_since_ = 0;
  const transfer* failed_ = nullptr;
  std::unique_ptr<transfer_queue> queue_;
};

}  // namespace pdes::detail
