#pragma once

#include <filesystem>
#include <pdes/cli/detail/flags/flag_group.hpp>
#include <sstream>
#include <string>
#include <system_error>
#include <vector>

namespace pdes::detail {

/// The flags for a run out of core.
class paging_flags final : public flag_group {
 public:
  paging_flags(cli::run_flags& program, sync::out_of_core& chosen) : flag_group(program), chosen_(chosen) {}

  void declare() override {
    begin_group("On disk");
    program().folder("--scratch", "For --sync out-of-core; A:B:C gives workers these in turn [$TMPDIR or /var/tmp]",
                     [this](const std::string& text) { read_folders(text); });
    program().flag("--plain-io", chosen_.plain_io, "Use neither io_uring nor direct I/O for the scratch files");
  }

  [[nodiscard]] std::vector<const char*> flags_of_one_rank() const override { return {"--scratch", "--plain-io"}; }
  void warn_of_idle_flags() const override {
    warn_if(!is_out_of_core(), {"--scratch", "--plain-io"}, under_protocol());
  }

 private:
  void read_folders(const std::string& text) {
    std::error_code ignored;
    const char separator = std::filesystem::is_directory(text, ignored) ? '\0' : ':';
    std::istringstream list(text);
    for (std::string each; std::getline(list, each, separator);) {
      if (!each.empty()) chosen_.scratch.emplace_back(each);
    }
  }

  sync::out_of_core& chosen_;
};

}  // namespace pdes::detail
