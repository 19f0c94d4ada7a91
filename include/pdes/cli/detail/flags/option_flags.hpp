#pragma once

#include <pdes/cli/detail/flags/flag_group.hpp>
#include <string>
#include <vector>

namespace pdes::detail {

/// The flags for a simulation's `options`.
class option_flags final : public flag_group {
 public:
  option_flags(cli::run_flags& program, options& chosen, std::string& end)
      : flag_group(program), options_(chosen), end_(end) {}

  void declare() override {
    begin_group("Run");
    program().option("--end", "T", "Run the events before this virtual time", [this](const std::string& text) {
      end_ = text;
      check_end();
    });
    program().number("--seed", options_.seed, "Of the LPs' random streams");
    program().option("--threads", "N", "Workers on each rank [one for each core]", [this](const std::string& text) {
      options_.threads = parse_number("--threads", text, 1, limits::threads);
    });
    if (!is_model_flag("--fixed-layout"))
      program().flag("--fixed-layout", options_.fixed_layout,
                     "Keep every worker in the run, with the LPs that it began with");
    program().option("--memory", "SIZE", "A budget for each rank, such as 512M",
                     [this](const std::string& text) { options_.memory = parse_size("--memory", text); });
    program().number("--zero-delay-limit", options_.zero_delay_limit, "The longest chain of events at one time", 0,
                     limits::zero_delay_depth);
  }

  [[nodiscard]] std::vector<const char*> flags_of_one_rank() const override { return {"--threads"}; }
  void warn_of_idle_flags() const override {
    warn_if(is_sequential() && options_.threads > 1, {"--threads"}, under_protocol());
    warn_if(is_sequential() && options_.fixed_layout, {"--fixed-layout"}, under_protocol());
  }

  /// Blocks are the default too, so the policy alone would not show that they were asked for.
  void choose() override {
    options_.fixed_layout = options_.fixed_layout || (given("--placement") && !given("--balance"));
  }

 private:
  /// It is read again once the model's type of time is known.
  void check_end() const { parse_number<double>("--end", end_, 0, never<double>); }

  options& options_;
  std::string& end_;
};

}  // namespace pdes::detail
