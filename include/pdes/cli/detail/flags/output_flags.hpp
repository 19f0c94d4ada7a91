#pragma once

#include <filesystem>
#include <pdes/analysis/rank_output.hpp>
#include <pdes/cli/detail/flags/flag_group.hpp>
#include <pdes/cli/output_file.hpp>
#include <string>
#include <system_error>
#include <vector>

namespace pdes::detail {

/// The flag that gives each rank an output file of its own.
class output_flags final : public flag_group {
 public:
  static constexpr const char* flag = "--rank-output";

  output_flags(cli::run_flags& program, const std::string& model_output)
      : flag_group(program), model_output_(model_output) {}

  void declare() override {
    begin_group("Run");
    if (is_model_flag(flag)) return;
    program().folder(flag, "Each rank writes the model's output to a file of its own here, for merge_output",
                     [this](const std::string& text) { folder_ = text; });
  }

  [[nodiscard]] bool is_on() const { return !folder_.empty(); }
  [[nodiscard]] bool writes_folder() const override { return is_on(); }

  /// The folder may be on each node's own disk, under a name of its own.
  [[nodiscard]] std::vector<const char*> flags_of_one_rank() const override { return flags_of_one_run(); }

  [[nodiscard]] std::vector<const char*> flags_of_one_run() const override {
    return is_on() ? std::vector{flag} : std::vector<const char*>();
  }

  void choose() override {
    if (is_on() && !model_output_.empty() && model_output_ != "-")
      throw cli::usage_error(concat("give ", flag, " or a file for the model's output, not both"));
  }

  /// Makes the folder, and gives this rank's file in it. A resumed run would write over the earlier output.
  [[nodiscard]] std::string prepare_file() const {
    const std::string path = analysis::rank_output_file(folder_, program().rank()).string();
    std::error_code problem;
    std::filesystem::create_directories(folder_, problem);
    if (problem) throw cli::usage_error(concat(flag, " ", folder_, ": cannot be made: ", problem.message()));
    if (given("--resume") && std::filesystem::exists(path, problem))
      throw cli::usage_error(
          concat(flag, " ", folder_, ": holds the output of an earlier run; with --resume, name another folder"));
    cli::require_writable(flag, path);
    return path;
  }

 private:
  const std::string& model_output_;
  std::string folder_;
};

}  // namespace pdes::detail
