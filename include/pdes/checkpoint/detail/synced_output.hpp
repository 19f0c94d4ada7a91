#pragma once

#include <fcntl.h>

#include <algorithm>
#include <cstdint>
#include <filesystem>
#include <ostream>
#include <pdes/checkpoint/detail/checked_file.hpp>
#include <pdes/core/detail/system/file.hpp>
#include <pdes/core/error.hpp>
#include <streambuf>
#include <string>

namespace pdes::detail {

/// A model's output file, in step with its checkpoints.
class synced_output : std::streambuf {
 public:
  /// Keeps the start of the file that a checkpoint has sealed, and cuts off the rest. If the file does not start so, it
  /// is left as it is.
  synced_output(const std::filesystem::path& path, const file_checksum& kept)
      : file_(path, kept.size > 0 ? O_RDWR : O_RDWR | O_CREAT), stream_(this) {
    for (std::uint64_t at = 0, end = std::min(kept.size, file_.size()); at < end; at += block) {
      sum_.add(file_.read(at, std::min(block, end - at)));
    }
    if (sum_.so_far() != kept) {
      throw setup_error(concat(path.string(), ": does not begin with the ", kept.size,
                               " bytes of output that came before the checkpoint; is it the same file?"));
    }
    file_.truncate(kept.size);
    file(std::filesystem::absolute(path).parent_path(), O_RDONLY | O_DIRECTORY).sync();
    stream_.exceptions(std::ios::badbit);  // So that an error comes through with its path and reason.
  }

  std::ostream& stream() { return stream_; }

  /// Returns once all is on the disk.
  file_checksum secure() {
    sync();
    file_.sync();
    return sum_.so_far();
  }

 private:
  static constexpr std::uint64_t block = std::uint64_t{1} << 16U;

  std::streamsize xsputn(const char* characters, std::streamsize count) override {
    unwritten_.append(characters, static_cast<std::size_t>(count));
    if (unwritten_.size() >= block) sync();
    return count;
  }

  int sync() override {
    file_.write(sum_.so_far().size, unwritten_);
    sum_.add(unwritten_);
    unwritten_.clear();
    return 0;
  }

  file file_;
  checksummer sum_;
  std::string unwritten_;
  std::ostream stream_;
};

}  // namespace pdes::detail
