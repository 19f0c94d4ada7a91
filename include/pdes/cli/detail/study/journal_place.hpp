#pragma once

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <pdes/analysis/detail/experiment/run_journal.hpp>
#include <pdes/checkpoint/concept.hpp>
#include <pdes/checkpoint/files.hpp>
#include <pdes/cli/output_file.hpp>
#include <pdes/cli/values.hpp>
#include <string>
#include <system_error>
#include <vector>

namespace pdes::detail {

/// Where a study keeps its runs. With no folder named, that is beside an output file, until the outputs are written.
struct journal_place {
  /// `outputs` are in the order in which they are preferred.
  static journal_place choose(const checkpoint::files& named, const std::vector<std::string>& outputs) {
    if (!named.save_to.empty() && !named.resume_from.empty() && named.save_to != named.resume_from)
      throw cli::usage_error(
          "a study goes on in the folder that it resumes from; give --checkpoint and --resume the same one");
    const std::filesystem::path folder = named.save_to.empty() ? named.resume_from : named.save_to;
    if (folder.empty()) return beside_one_of(outputs);
    if (named.save_to.empty() && !run_journal::is_in(folder)) throw error(concat(folder.string(), ": holds no study"));
    for (const std::string& each : outputs) {
      if (!each.empty() && each != "-" && cli::same_file(each, folder))
        throw cli::usage_error(concat(each, " is named both as an output file and as the folder of the runs"));
    }
    return {folder, false};
  }

  std::filesystem::path folder;  // Empty if there is none.
  bool is_temporary = false;

 private:
  /// One that has runs already goes first, so that a study which is given more outputs finds them.
  static journal_place beside_one_of(const std::vector<std::string>& outputs) {
    namespace files = std::filesystem;
    constexpr std::size_t longest_stem = 250;  // A name may have 255 bytes.
    std::vector<files::path> folders;
    for (const std::string& each : outputs) {
      std::error_code ignored;
      if (each.empty() || each == "-" || files::is_other(each, ignored)) continue;
      files::path real = files::is_symlink(each, ignored) ? files::weakly_canonical(each, ignored) : files::path(each);
      folders.push_back(real.replace_filename(real.filename().string().substr(0, longest_stem) + ".runs"));
    }
    if (folders.empty()) return {};
    const auto begun = std::ranges::find_if(folders, &run_journal::is_in);
    return {begun != folders.end() ? *begun : folders.front(), true};
  }
};

}  // namespace pdes::detail
