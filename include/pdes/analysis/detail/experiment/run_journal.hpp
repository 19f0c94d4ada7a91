#pragma once

#include <fcntl.h>

#include <algorithm>
#include <boost/crc.hpp>
#include <cerrno>
#include <cstdint>
#include <filesystem>
#include <map>
#include <mutex>
#include <optional>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/detail/hash.hpp>
#include <pdes/core/detail/system/file.hpp>
#include <pdes/core/detail/warning.hpp>
#include <string>
#include <string_view>
#include <utility>

namespace pdes::detail {

/// The finished runs of one experiment, in a folder that may hold those of others too.
///
/// Each process that finishes a run begins a file of its own, and only appends to it. So no lock is needed, and a
/// record that a kill has cut short is the last of its file. docs/reference/formats.md gives the bytes.
class run_journal {
 public:
  run_journal(std::filesystem::path folder, std::string_view identity)
      : folder_(std::move(folder)), prefix_(concat(any_prefix, hexadecimal(hash_bytes(identity)), ".")) {
    make_folder(folder_);
    file::temporary(folder_);
  }

  /// Whether a folder has the runs of any experiment.
  static bool is_in(const std::filesystem::path& folder) {
    return std::ranges::any_of(names_in(folder), [](const std::string& name) { return name.starts_with(any_prefix); });
  }

  /// By their keys. A record that is damaged is left out with all behind it, and those runs are done again.
  [[nodiscard]] std::map<std::string, std::string> read() const {
    std::map<std::string, std::string> runs;
    bool has_others = false;
    for (const std::string& name : names_in(folder_)) {
      if (name.starts_with(prefix_)) read_file(folder_ / name, runs);
      has_others = has_others || (name.starts_with(any_prefix) && !name.starts_with(prefix_));
    }
    if (has_others && runs.empty())
      warn(concat(folder_.string(), ": its runs are of another program or other settings, and are not used"));
    return runs;
  }

  /// Any thread may call it.
  void add(std::string_view key, std::string_view results) {
    std::string record;
    append_field(record, key);
    append_field(record, results);
    record += bytes_of(crc_of(record));
    const std::scoped_lock lock(mutex_);
    file& own = file_ ? *file_ : begin_file();
    own.write(end_, record);
    end_ += record.size();
  }

  /// Removes this experiment's files, and the folder if it is then empty.
  void remove() const {
    std::error_code ignored;
    for (const std::string& name : names_in(folder_)) {
      if (name.starts_with(prefix_) && has_mark(folder_ / name, mark)) std::filesystem::remove(folder_ / name, ignored);
    }
    rmdir(folder_.c_str());
  }

 private:
  static constexpr std::string_view any_prefix = "runs.", mark = "pdesruns";
  static constexpr std::uint32_t version = 1;

  static std::uint32_t crc_of(std::string_view bytes) {
    boost::crc_32_type crc;
    crc.process_bytes(bytes.data(), bytes.size());
    return crc.checksum();
  }

  static void read_file(const std::filesystem::path& path, std::map<std::string, std::string>& runs) {
    const file source(path, O_RDONLY);
    const std::string bytes = source.read(0, source.size());
    byte_reader next(bytes);
    try {
      if (next.take(mark.size()) != mark) throw malformed("it has no mark");
      if (const auto found = next.take<std::uint32_t>(); found != version)
        throw setup_error(
            concat(path.string(), ": has the format version ", found, "; it is from a newer pdes, or damaged"));
      while (!next.rest().empty()) {
        const std::string_view start = next.rest();
        const std::string_view key = next.take_field();
        const std::string_view results = next.take_field();
        const std::uint32_t crc = crc_of(start.substr(0, start.size() - next.rest().size()));
        if (next.take<std::uint32_t>() != crc) throw malformed("a checksum does not match");
        runs.emplace(key, results);
      }
    } catch (const malformed& wrong) {
      warn(concat(path.string(), ": ", wrong.what(), "; the runs from there on are done again"));
    }
  }

  file& begin_file() {
    for (std::size_t number = 0;; ++number) {
      const std::filesystem::path path = folder_ / concat(prefix_, number);
      const int descriptor = open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
      if (descriptor < 0 && errno == EEXIST) continue;
      if (descriptor < 0) fail_on(path, "written");
      file made(descriptor, path);
      const std::string head = concat(mark, bytes_of(version));
      made.write(0, head);
      end_ = head.size();
      return file_.emplace(std::move(made));
    }
  }

  std::filesystem::path folder_;
  std::string prefix_;
  std::mutex mutex_;
  std::optional<file> file_;
  std::uint64_t end_ = 0;
};

}  // namespace pdes::detail
