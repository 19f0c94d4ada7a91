#pragma once

#include <filesystem>
#include <limits>
#include <pdes/cli/detail/linkage.hpp>
#include <pdes/cli/run_flags.hpp>
#include <sstream>
#include <string>
#include <system_error>

// NOLINTBEGIN(misc-definitions-in-headers): inline, or else in one source file
namespace pdes::cli {

PDES_CLI_INLINE void run_flags::declare_storage_flags() {
  begin_group("On disk");
  folder("--checkpoint", "Save the state here, when the run ends or is interrupted",
         [this](const std::string& text) { files_.save_to = text; });
  option("--checkpoint-every", "T", "Also save it with this period", [this](const std::string& text) {
    files_.every = detail::parse_number("--checkpoint-every", text, 1e-300, std::numeric_limits<double>::max());
  });
  folder("--resume", "Go on from the checkpoint here", [this](const std::string& text) { files_.resume_from = text; });
  folder("--scratch", "For --sync out-of-core; A:B:C gives workers these in turn [$TMPDIR or /var/tmp]",
         [this](const std::string& text) {
           std::error_code ignored;
           const char separator = std::filesystem::is_directory(text, ignored) ? '\0' : ':';
           std::istringstream list(text);
           for (std::string each; std::getline(list, each, separator);) {
             if (!each.empty()) out_of_core_.scratch.emplace_back(each);
           }
         });
  flag("--plain-io", out_of_core_.plain_io, "Use neither io_uring nor direct I/O for the scratch files");
}

PDES_CLI_INLINE void run_flags::choose_storage() {
  if (given("--checkpoint-every") && !given("--checkpoint")) throw usage_error("--checkpoint-every needs --checkpoint");
  for (const char* flag : {"--placement", "--placement-file", "--balance", "--record-profile"}) {
    if (sync_ == sync::out_of_core::name && given(flag))
      throw usage_error(detail::concat("--sync out-of-core places its clusters itself, so it takes no ", flag));
  }
  if (!given("--checkpoint") && !given("--resume")) return;
  for (const auto& [flag, value] : flag_values()) {
    if (is_in_group(flag, model_group)) files_.identity.emplace_back(flag, value);
  }
  std::error_code ignored;
  if (model_output_ != "-" && !std::filesystem::is_other(model_output_, ignored)) files_.output = model_output_;
  checkpoints_ = files_;
}

PDES_CLI_INLINE void run_flags::refuse_transfers() const {
  const std::string cause = ": this model has processes, which cannot ";
  if (balance_name_ != balance::none::name) throw usage_error("--balance" + cause + "migrate");
  for (const char* flag : {"--checkpoint", "--resume"}) {
    if (given(flag)) throw usage_error(flag + cause + "be written to disk");
  }
}

}  // namespace pdes::cli
// NOLINTEND(misc-definitions-in-headers)
