#pragma once

#include <optional>
#include <pdes/analysis/report.hpp>
#include <pdes/cli/detail/flags/flag_group.hpp>
#include <pdes/cli/detail/output_failures.hpp>
#include <pdes/cli/output_file.hpp>
#include <string>
#include <utility>
#include <vector>

namespace pdes::detail {

/// The flags for the report and the rollback profile.
class observer_flags final : public flag_group {
 public:
  observer_flags(cli::run_flags& program, cli::any_observer& chosen, output_failures& failures)
      : flag_group(program), chosen_(chosen), failures_(failures) {}

  void declare() override {
    begin_group("Run");
    program().output_file("--report", report_, "Write a page of HTML on the model's results, and how the run went");
    program().folder("--rollback-profile", "Record every rollback here",
                     [this](const std::string& text) { profile_ = text; });
  }

  void add_collective_flags(std::map<std::string, std::string>& values) const override {
    if (!report_.empty()) values["--report"] = "given";
  }

  [[nodiscard]] std::vector<const char*> flags_of_one_run() const override { return {"--rollback-profile"}; }
  [[nodiscard]] bool writes_folder() const override { return !profile_.empty(); }
  void warn_of_idle_flags() const override { warn_if(never_speculates(), {"--rollback-profile"}, under_protocol()); }

  void choose() override {
    check_report();
    if (report_.empty() && profile_.empty()) return;
    const auto keep_log = [this](const observe::run_log& log) { log_ = log; };
    const auto name_failure = [this](const std::string& message) {
      failures_.add("--rollback-profile", "--rollback-profile " + message);
    };
    chosen_ = observe::recorder{profile_, keep_log, name_failure};
  }

  [[nodiscard]] const std::string& report_path() const { return report_; }

  void check_report() const {
    if (report_ == "-") throw cli::usage_error("--report needs a file, not standard output");
  }

  /// Of the run that has just paused or ended, if it has come so far.
  void write_report(const analysis::report_notes& notes) {
    if (const auto log = std::exchange(log_, std::nullopt))
      write_page([&] { return analysis::report_page(*log, "A run of " + program().name(), notes); });
  }

  void write_report(const analysis::experiment_results& study, const analysis::report_notes& notes) const {
    write_page([&] { return analysis::experiment_page(study, "A study of " + program().name(), notes); });
  }

 private:
  void write_page(function_ref<std::string()> make) const {
    if (!report_.empty() && program().rank() == 0)
      failures_.attempt("--report", report_, [&] { cli::write_file(report_, make()); });
  }

  cli::any_observer& chosen_;
  output_failures& failures_;
  std::string report_, profile_;
  std::optional<observe::run_log> log_;
};

}  // namespace pdes::detail
