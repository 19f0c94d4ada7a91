#pragma once

#include <filesystem>
#include <limits>
#include <pdes/cli/detail/flags/flag_group.hpp>
#include <string>
#include <system_error>

namespace pdes::detail {

/// The flags for saving and resuming.
class checkpoint_flags final : public flag_group {
 public:
  checkpoint_flags(cli::run_flags& program, cli::any_checkpoints& chosen, const std::string& model_output)
      : flag_group(program), chosen_(chosen), model_output_(model_output) {}

  void declare() override {
    begin_group("On disk");
    program().folder("--checkpoint", "Save the state here, when the run ends or is interrupted",
                     [this](const std::string& text) { files_.save_to = text; });
    program().option("--checkpoint-every", "T", "Also save it with this period", [this](const std::string& text) {
      files_.every = parse_number("--checkpoint-every", text, 1e-300, std::numeric_limits<double>::max());
    });
    program().folder("--resume", "Go on from the checkpoint here",
                     [this](const std::string& text) { files_.resume_from = text; });
  }

  [[nodiscard]] bool writes_folder() const override { return given("--checkpoint"); }

  [[nodiscard]] std::vector<const char*> flags_of_one_run() const override { return {"--checkpoint-every"}; }
  [[nodiscard]] const checkpoint::files& folders() const { return files_; }

  void choose() override {
    if (given("--checkpoint-every") && !given("--checkpoint"))
      throw cli::usage_error("--checkpoint-every needs --checkpoint");
    if (!given("--checkpoint") && !given("--resume")) return;
    files_.identity = model_flag_values();
    std::error_code ignored;
    if (model_output_ != "-" && !std::filesystem::is_other(model_output_, ignored)) files_.output = model_output_;
    chosen_ = files_;
  }

  void require_no_transfer() const override {
    for (const char* flag : {"--checkpoint", "--resume"}) {
      if (given(flag))
        throw cli::usage_error(concat(flag, ": this model has processes, which cannot be written to disk"));
    }
  }

  /// Whether the checkpoints keep the model's output file, so that the program must not open it.
  [[nodiscard]] bool keeps_output() const { return !files_.output.empty(); }

 private:
  cli::any_checkpoints& chosen_;
  const std::string& model_output_;
  checkpoint::files files_;
};

}  // namespace pdes::detail
