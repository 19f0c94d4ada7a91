#pragma once

#include <filesystem>
#include <optional>
#include <pdes/analysis/sweep.hpp>
#include <pdes/cli/detail/config_file.hpp>
#include <pdes/cli/detail/flags/flag_group.hpp>
#include <pdes/observe/event_trace.hpp>
#include <string>
#include <system_error>
#include <vector>

namespace pdes::detail {

/// The flags for the event trace.
class trace_flags final : public flag_group {
 public:
  trace_flags(cli::run_flags& program, std::optional<observe::event_trace>& chosen)
      : flag_group(program), chosen_(chosen) {}

  [[nodiscard]] const std::string& path() const { return path_; }

  void declare() override {
    if (is_model_flag("--event-trace")) return;
    begin_group("Run");
    program().output_file("--event-trace", path_,
                          "Write the committed events: for Perfetto if it ends in .json, else as CSV");
    if (!is_model_flag("--event-trace-lps")) {
      program().option("--event-trace-lps", "TEXT", "Only those for these LPs, as in server,client[0-9],17 [all]",
                       [this](const std::string& text) { narrow().lps = text; });
    }
    if (!is_model_flag("--event-trace-times")) {
      program().option("--event-trace-times", "FROM:TO", "Only those of these times; either may be left out [all]",
                       [this](const std::string& text) { read_times(text); });
    }
  }

  void add_collective_flags(std::map<std::string, std::string>& values) const override {
    if (!path_.empty()) values["--event-trace"] = "given";
  }

  void choose() override {
    if (path_.empty() && is_narrowed_)
      throw cli::usage_error("--event-trace-lps and --event-trace-times need --event-trace");
    if (path_.empty()) return;
    if (path_ == "-") throw cli::usage_error("--event-trace needs a file, not standard output");
    std::error_code problem;
    if (given("--resume") && program().rank() == 0 && std::filesystem::file_size(path_, problem) > 0 && !problem)
      throw cli::usage_error(concat("--event-trace ", path_,
                                    ": is not empty, and a resumed run traces only its own events; choose a new file"));
    if (lower_case(path_).ends_with(".json")) trace_.format = observe::trace_format::perfetto;
    chosen_ = trace_;
  }

 private:
  observe::event_trace& narrow() {
    is_narrowed_ = true;
    return trace_;
  }

  void read_times(const std::string& text) {
    const std::vector<std::string> ends = split_at(text, ':');
    if (ends.size() != 2) throw cli::usage_error(concat("--event-trace-times must be FROM:TO, not '", text, "'"));
    const auto time = [](const std::string& each, double usual) {
      return each.empty() ? usual : parse_number<double>("a time in --event-trace-times", each, 0, never<double>);
    };
    narrow().from = time(ends[0], 0);
    trace_.until = time(ends[1], never<double>);
    if (trace_.from >= trace_.until) throw cli::usage_error(concat("--event-trace-times ", text, " is empty"));
  }

  std::optional<observe::event_trace>& chosen_;
  observe::event_trace trace_;
  std::string path_;
  bool is_narrowed_ = false;
};

}  // namespace pdes::detail
