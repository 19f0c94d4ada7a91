#pragma once

#include <pdes/analysis/report.hpp>
#include <pdes/cli/detail/flags/flag_group.hpp>
#include <pdes/cli/detail/output_failures.hpp>
#include <pdes/cli/output_file.hpp>
#include <string>

namespace pdes::detail {

/// The flags for the report and the rollback profile.
class observer_flags final : public flag_group {
 public:
  observer_flags(cli::run_flags& program, cli::any_observer& chosen, output_failures& failures)
      : flag_group(program), chosen_(chosen), failures_(failures) {}

  void declare() override {
    begin_group("Run");
    program().output_file("--report", report_, "Write a page of HTML on how the run went");
    program().folder("--rollback-profile", "Record every rollback here",
                     [this](const std::string& text) { profile_ = text; });
  }

  void add_collective_flags(std::map<std::string, std::string>& values) const override {
    if (!report_.empty()) values["--report"] = "given";
  }

  [[nodiscard]] bool writes_folder() const override { return !profile_.empty(); }
  void warn_of_idle_flags() const override { warn_if(never_speculates(), {"--rollback-profile"}, under_protocol()); }

  void choose() override {
    if (report_ == "-") throw cli::usage_error("--report needs a file, not standard output");
    if (report_.empty() && profile_.empty()) return;
    const auto write_page = [this](const observe::run_log& log) {
      if (report_.empty()) return;
      failures_.attempt("--report", report_,
                        [&] { cli::write_file(report_, analysis::report_page(log, "A run of " + program().name())); });
    };
    const auto name_failure = [this](const std::string& message) {
      failures_.add("--rollback-profile", "--rollback-profile " + message);
    };
    chosen_ = observe::recorder{profile_, write_page, name_failure};
  }

 private:
  cli::any_observer& chosen_;
  output_failures& failures_;
  std::string report_, profile_;
};

}  // namespace pdes::detail
