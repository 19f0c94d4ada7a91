#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <map>
#include <pdes/analysis/replication.hpp>
#include <pdes/cli/detail/program_state.hpp>
#include <pdes/cli/output_file.hpp>
#include <set>
#include <string>
#include <system_error>
#include <vector>

namespace pdes::detail {

/// The files that a study's runs read, given or swept. Each run reads them anew, so they must stay as they are.
class study_inputs {
 public:
  /// Refuses one that can be read only once, or that an output would overwrite.
  void add(const std::string& flag, const std::string& path, const std::vector<program_state::named_path>& paths) {
    std::error_code ignored;
    if (std::filesystem::is_other(path, ignored))
      throw cli::usage_error(concat(flag, " ", path, ": each run of a study reads it, so it must be an ordinary file"));
    for (const program_state::named_path& each : paths) {
      if (each.written && !each.path->empty() && *each.path != "-" && cli::same_file(*each.path, path))
        throw cli::usage_error(concat(each.flag, " and ", flag, " name the same file, ", path));
    }
    stamps_.emplace(path, stamp_of(path));
  }

  /// For a swept flag, which is the `place`th. Its files must have been added.
  void add_sweep(std::size_t place, const analysis::sweep& files) {
    swept_.push_back(place);
    for (const std::string& path : files.values()) fingerprints_[path] = file_fingerprint(path);
  }

  /// Stands for the contents of the files that are swept at its point.
  [[nodiscard]] std::string identity_of(const analysis::replication& run) const {
    std::set<std::string> each;
    for (const std::size_t place : swept_)
      each.insert(concat(run.settings[place].first, " ", fingerprints_.at(run.settings[place].second), "\n"));
    std::string all;
    for (const std::string& line : each) all += line;
    return all;
  }

  void require_unchanged() const {
    for (const auto& [path, before] : stamps_) {
      if (stamp_of(path) != before)
        throw error(concat(path, " has changed since the study began, and each run reads it anew"));
    }
  }

 private:
  struct stamp {
    friend bool operator==(const stamp&, const stamp&) = default;

    std::uintmax_t size;
    std::filesystem::file_time_type written;
  };

  static stamp stamp_of(const std::string& path) {
    std::error_code ignored;
    return {std::filesystem::file_size(path, ignored), std::filesystem::last_write_time(path, ignored)};
  }

  std::map<std::string, stamp> stamps_;
  std::vector<std::size_t> swept_;
  std::map<std::string, std::string> fingerprints_;
};

}  // namespace pdes::detail
