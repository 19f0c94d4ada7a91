#pragma once

#include <fcntl.h>

#include <algorithm>
#include <boost/crc.hpp>
#include <cstdint>
#include <filesystem>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/detail/system/file.hpp>
#include <pdes/core/error.hpp>
#include <pdes/model/detail/codec.hpp>
#include <string>
#include <string_view>
#include <utility>

/// The container of a checkpoint's files: a mark, a version, and chunks. docs/reference/formats.md gives the bytes.
namespace pdes::detail {

inline constexpr std::string_view checkpoint_mark = "pdesckpt";

/// The length and the CRC-32 of the start of a file.
struct file_checksum {
  friend bool operator==(const file_checksum&, const file_checksum&) = default;

  std::uint64_t size = 0, checksum = 0;
};

class checksummer {
 public:
  void add(std::string_view bytes) {
    crc_.process_bytes(bytes.data(), bytes.size());
    size_ += bytes.size();
  }

  [[nodiscard]] file_checksum so_far() const { return {size_, crc_.checksum()}; }

 private:
  boost::crc_32_type crc_;
  std::uint64_t size_ = 0;
};

inline bool is_sealed_file(const std::filesystem::path& path) { return has_mark(path, checkpoint_mark); }

/// A CRC follows each chunk's length and each chunk. It covers all before it but the other CRCs.
class checked_writer {
 public:
  /// It replaces no file but one of its own kind.
  explicit checked_writer(const std::filesystem::path& path) : file_(clear_way(path), O_WRONLY | O_CREAT | O_EXCL) {
    put(concat(checkpoint_mark, bytes_of(format_version)));
    file_.sync();  // After a power cut, a file with a size but no mark would pass for someone else's.
  }

  void add(std::string_view chunk) {
    for (const std::uint64_t length = chunk.size(); const std::string_view each : {bytes_of(length), chunk}) {
      put(each);
      file_.write(end_, bytes_of(static_cast<std::uint32_t>(sum_.so_far().checksum)));
      end_ += sizeof(std::uint32_t);
    }
  }

  /// Returns once all is on the disk.
  [[nodiscard]] file_checksum finish() const {
    file_.sync();
    return {end_, sum_.so_far().checksum};
  }

 private:
  static std::filesystem::path clear_way(std::filesystem::path path) {
    if (is_sealed_file(path) && unlink(path.c_str()) != 0) fail_on(path, "replaced");
    return path;
  }

  void put(std::string_view bytes) {
    file_.write(end_, bytes);
    sum_.add(bytes);
    end_ += bytes.size();
  }

  file file_;
  checksummer sum_;
  std::uint64_t end_ = 0;
};

/// It trusts no length before that has passed its CRC and fits in the file.
class checked_reader {
 public:
  explicit checked_reader(const std::filesystem::path& path) : file_(path, O_RDONLY), size_(file_.size()) {
    const std::string mark = take(std::min<std::uint64_t>(size_, checkpoint_mark.size()));
    if (!checkpoint_mark.starts_with(mark)) refuse("is not a checkpoint of pdes");
    version_ = byte_reader(take(sizeof format_version)).take<std::uint32_t>();
    if (version_ >= 1 && version_ <= format_version) return;
    refuse(concat("has the format version ", version_, ", but this pdes reads up to ", format_version,
                  "; it is from a newer pdes, or damaged"));
  }

  [[nodiscard]] std::uint32_t version() const { return version_; }
  [[nodiscard]] std::uint64_t size() const { return size_; }
  [[nodiscard]] bool is_at_end() const { return next_ == size_; }
  [[nodiscard]] file_checksum so_far() const { return {next_, sum_.so_far().checksum}; }

  std::string next_chunk() {
    return take_checked(byte_reader(take_checked(sizeof(std::uint64_t))).take<std::uint64_t>());
  }

  [[noreturn]] void refuse(std::string_view cause) const {
    throw setup_error(concat(file_.path().string(), ": ", cause));
  }

 private:
  std::string skip(std::uint64_t count) {
    if (count > size_ - next_) refuse("is truncated");
    return file_.read(std::exchange(next_, next_ + count), count);
  }

  std::string take(std::uint64_t count) {
    std::string bytes = skip(count);
    sum_.add(bytes);
    return bytes;
  }

  std::string take_checked(std::uint64_t count) {
    std::string bytes = take(count);
    if (byte_reader(skip(sizeof(std::uint32_t))).take<std::uint32_t>() == sum_.so_far().checksum) return bytes;
    refuse(concat("is damaged: the checksum before byte ", next_, " does not match"));
  }

  file file_;
  std::uint64_t size_, next_ = 0;
  std::uint32_t version_ = 0;
  checksummer sum_;
};

}  // namespace pdes::detail
