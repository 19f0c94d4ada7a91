#pragma once

#include <fcntl.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <optional>
#include <pdes/checkpoint/detail/checked_file.hpp>
#include <pdes/checkpoint/detail/folder_lock.hpp>
#include <pdes/checkpoint/detail/manifest.hpp>
#include <pdes/core/detail/system/file.hpp>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>

namespace pdes::detail {

/// A folder with at most one checkpoint: the manifest, and a part from each rank. Each checkpoint is a new generation
/// of parts, which counts from the moment that its manifest is renamed over the last.
class checkpoint_folder {
 public:
  explicit checkpoint_folder(std::filesystem::path path) : path_(std::move(path)) {}

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] std::filesystem::path manifest_path() const { return path_ / "checkpoint"; }

  [[nodiscard]] std::filesystem::path part_path(std::uint64_t generation, std::size_t part) const {
    return path_ / concat(part_prefix, generation, ".", part);
  }

  [[nodiscard]] bool has_checkpoint() const {
    std::error_code problem;
    if (std::filesystem::symlink_status(manifest_path(), problem).type() == std::filesystem::file_type::not_found)
      return false;
    if (problem) fail_on(manifest_path(), "looked for", problem.value());
    return true;
  }

  [[nodiscard]] manifest read_manifest() const {
    if (!has_checkpoint()) throw setup_error(concat(path_.string(), ": holds no checkpoint"));
    checked_reader source(manifest_path());
    const std::string bytes = source.next_chunk();
    if (!source.is_at_end()) source.refuse("is damaged: it goes on past its end");
    try {
      return manifest::decode(bytes);
    } catch (const error& wrong) {
      source.refuse(concat("is damaged: ", wrong.what()));
    }
  }

  /// Makes the folder, finds out whether it can be written, and keeps other runs out for as long as this lives.
  /// A folder that is only resumed from is not claimed, and so it may be read-only.
  void claim() {
    make_folder(path_);
    lock_.emplace(path_);
    file::temporary(path_);
  }

  /// On the other ranks, once the first has claimed it.
  void require_shared() const {
    std::error_code ignored;
    if (!std::filesystem::is_directory(path_, ignored))
      throw setup_error(concat(path_.string(), ": not every rank can see it; all must share that folder"));
  }

  /// The parts are on the disk already.
  void publish(const manifest& contents) const {
    for (std::size_t part = 0; part < contents.parts.size(); ++part) {
      if (is_sealed_file(part_path(contents.head.generation, part))) continue;
      throw error(concat(path_.string(), ": rank 0 cannot see what rank ", part, " wrote; all must share that folder"));
    }
    const std::filesystem::path draft = path_ / "checkpoint.new";
    checked_writer writer(draft);
    writer.add(contents.encode());
    static_cast<void>(writer.finish());
    const file folder(path_, O_RDONLY | O_DIRECTORY);
    folder.sync();
    if (std::rename(draft.c_str(), manifest_path().c_str()) != 0) fail_on(manifest_path(), "replaced");
    folder.sync();
  }

  /// Removes the parts that the manifest does not name. What cannot be removed does no harm.
  void sweep() const {
    const std::string kept = concat(part_prefix, has_checkpoint() ? read_manifest().head.generation : 0, ".");
    std::error_code ignored;
    for (const std::string& name : names_in(path_)) {
      if (is_part_name(name) && !name.starts_with(kept) && is_sealed_file(path_ / name))
        std::filesystem::remove(path_ / name, ignored);
    }
  }

 private:
  static constexpr std::string_view part_prefix = "checkpoint-part.";

  static bool is_part_name(std::string_view name) {
    return name.starts_with(part_prefix) &&
           name.find_first_not_of("0123456789.", part_prefix.size()) == std::string_view::npos &&
           std::ranges::count(name, '.') == 2;
  }

  std::filesystem::path path_;
  std::optional<folder_lock> lock_;
};

}  // namespace pdes::detail
