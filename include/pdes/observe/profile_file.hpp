// A rollback profile is a folder with a file from each worker. The manual gives the bytes.
#pragma once

#include <fcntl.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/system/file.hpp>
#include <pdes/core/rollback.hpp>
#include <pdes/observe/run_log.hpp>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>
#include <vector>

namespace pdes::detail {

inline constexpr std::string_view profile_mark = "pdesroll", profile_prefix = "rollbacks.";
inline constexpr std::uint64_t profile_version = 1;
static_assert(sizeof(rollback) == 32, "profiles of version 1 hold these bytes");

template <deferred = void>
PDES_COLD std::filesystem::path profile_path(const std::filesystem::path& folder, std::size_t worker) {
  return folder / concat(profile_prefix, worker);
}

/// The same in each file of a run.
template <deferred = void>
PDES_COLD std::string profile_heading(std::uint64_t run, std::size_t workers, const observe::lp_names& names) {
  std::string body = concat(bytes_of(run), bytes_of(std::uint64_t{workers}));
  for (std::size_t type = 0; type < names.types.size(); ++type) {
    append_field(body, names.types[type]);
    body += bytes_of(std::uint64_t{names.firsts[type + 1] - names.firsts[type]});
  }
  std::string heading = concat(profile_mark, bytes_of(profile_version));
  append_field(heading, body);
  return heading;
}

/// Removes an earlier profile's files, and no others.
template <deferred = void>
PDES_COLD void remove_profile(const std::filesystem::path& folder) {
  for (const std::string& name : names_in(folder)) {
    const bool is_named_so = name.starts_with(profile_prefix) &&
                             name.find_first_not_of("0123456789", profile_prefix.size()) == std::string::npos;
    if (is_named_so && has_mark(folder / name, profile_mark)) std::filesystem::remove(folder / name);
  }
}

/// One worker's file. It is open only while the buffer is written, since virtual workers can outnumber descriptors.
template <deferred = void>
class profile_writer {
 public:
  using failure_handler = std::function<void(const std::string&)>;

  /// If `on_failure` is set, it gets the error of a later write, and the rest is dropped.
  profile_writer(std::filesystem::path path, std::string_view heading, failure_handler on_failure)
      : path_(std::move(path)), end_(heading.size()), on_failure_(std::move(on_failure)) {
    if (has_mark(path_, profile_mark)) std::filesystem::remove(path_);  // On a disk that rank 0 cannot see.
    file(path_, O_WRONLY | O_CREAT | O_EXCL).write(0, heading);
  }

  void add(const rollback& entry) {
    unwritten_ += bytes_of(entry);
    if (unwritten_.size() >= most_unwritten) flush();
  }

  void flush() {
    if (unwritten_.empty()) return;
    try {
      if (!has_failed_) file(path_, O_WRONLY).write(end_, unwritten_);
    } catch (const error& problem) {
      if (!on_failure_) throw;
      has_failed_ = true;
      on_failure_(problem.what());
    }
    end_ += unwritten_.size();
    unwritten_.clear();
  }

 private:
  static constexpr std::size_t most_unwritten = std::size_t{1} << 15U;

  std::filesystem::path path_;
  std::uint64_t end_;
  std::string unwritten_;
  failure_handler on_failure_;
  bool has_failed_ = false;
};

}  // namespace pdes::detail

namespace pdes::observe {

/// A reader of one run's *rollback profile*: the folder in which a `recorder` has written a file of rollbacks for each
/// worker.
class profile {
 public:
  /// Whether `path` is a regular file that begins as those of a profile do.
  template <detail::deferred = void>
  [[nodiscard]] static bool has_file(const std::filesystem::path& path) {
    return std::filesystem::is_regular_file(path) && !std::filesystem::is_empty(path) &&
           detail::has_mark(path, detail::profile_mark);
  }

  /// Whether a folder has a profile. It only looks for the name of the first worker's file.
  template <detail::deferred = void>
  [[nodiscard]] static bool is_in(const std::filesystem::path& folder) {
    std::error_code ignored;
    return std::filesystem::exists(detail::profile_path(folder, 0), ignored);
  }

  /// Opens the profile in `folder`, and reads only its heading. Throws `pdes::error` if there is none, if the heading
  /// is damaged, or if it has another version of the format.
  template <detail::deferred = void>
  explicit profile(std::filesystem::path folder) : folder_(std::move(folder)) {
    if (!is_in(folder_)) throw error(folder_.string() + ": holds no rollback profile");
    const detail::file first(detail::profile_path(folder_, 0), O_RDONLY);
    try {
      read_heading(first);
    } catch (const detail::malformed& wrong) {
      refuse(first, detail::concat("is damaged: ", wrong.what()));
    }
  }

  /// The folder, as it was given.
  [[nodiscard]] const std::filesystem::path& folder() const { return folder_; }

  /// The LP types of the model that ran, and their ids.
  [[nodiscard]] const lp_names& names() const { return names_; }

  /// How many workers the run had on all ranks. Each has a file.
  [[nodiscard]] std::size_t workers() const { return workers_; }

  /// Calls `visit(worker, rollback)` for each rollback, worker by worker, and for each worker in the order in which
  /// they happened.
  ///
  /// It holds few in memory at a time. Throws `pdes::error` when it comes to a file that is missing, truncated, damaged
  /// or from another run.
  template <detail::deferred = void>
  void for_each(const std::function<void(std::size_t, const rollback&)>& visit) const {
    constexpr std::uint64_t block = 4096 * sizeof(rollback);
    for (std::size_t worker = 0; worker < workers_; ++worker) {
      const detail::file source(detail::profile_path(folder_, worker), O_RDONLY);
      const std::uint64_t size = source.size();
      if (size < heading_.size() || (size - heading_.size()) % sizeof(rollback) != 0) refuse(source, "is truncated");
      if (source.read(0, heading_.size()) != heading_) refuse(source, "is from another run");
      for (std::uint64_t at = heading_.size(); at < size; at += block) {
        const std::string bytes = source.read(at, std::min(block, size - at));
        for (detail::byte_reader next(bytes); !next.rest().empty();) {
          const auto entry = next.take<rollback>();
          if (std::max(entry.lp, entry.sender) >= names_.lps() || entry.is_secondary > 1 || !(entry.time >= 0))
            refuse(source, "is damaged: a rollback is not of this model");
          visit(worker, entry);
        }
      }
    }
  }

 private:
  static constexpr std::uint64_t longest_heading = std::uint64_t{1} << 20U;

  template <detail::deferred = void>
  [[noreturn]] static void refuse(const detail::file& source, std::string_view cause) {
    throw error(detail::concat(source.path().string(), ": ", cause));
  }

  template <detail::deferred = void>
  void read_heading(const detail::file& source) {
    heading_ = source.read(0, std::min(source.size(), longest_heading));
    if (!heading_.starts_with(detail::profile_mark)) refuse(source, "is not a rollback profile of pdes");
    detail::byte_reader next(std::string_view(heading_).substr(detail::profile_mark.size()));
    if (const auto version = next.take<std::uint64_t>(); version != detail::profile_version) {
      refuse(source, detail::concat("has the format version ", version, ", but this pdes reads up to ",
                                    detail::profile_version));
    }
    detail::byte_reader body(next.take_field());
    body.take<std::uint64_t>();
    workers_ = body.take<std::uint64_t>();
    while (!body.rest().empty()) {
      names_.types.emplace_back(body.take_field());
      const auto count = body.take<std::uint64_t>();
      if (count > UINT32_MAX - names_.lps()) throw detail::malformed("it has too many LPs");
      names_.firsts.push_back(static_cast<lp_id>(names_.lps() + count));
    }
    heading_.resize(heading_.size() - next.rest().size());
  }

  std::filesystem::path folder_;
  std::string heading_;
  lp_names names_;
  std::size_t workers_ = 0;
};

}  // namespace pdes::observe
