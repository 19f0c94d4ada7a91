#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>
#include <pdes/analysis/experiment_csv.hpp>
#include <pdes/analysis/experiment_plan.hpp>
#include <pdes/cli/detail/flags/flag_group.hpp>
#include <sstream>
#include <string>
#include <vector>

namespace pdes::detail {

/// The flags for a model's statistics, and for a *study*: an experiment whose runs are those of the program itself.
class study_flags final : public flag_group {
 public:
  study_flags(cli::run_flags& program, std::string& warm_up) : flag_group(program), warm_up_(warm_up) {}

  void declare() override {
    begin_group("Statistics and studies");
    if (is_free("--warm-up")) {
      program().option("--warm-up", "T", "The statistics leave out all before this time [the model's own]",
                       [this](const std::string& text) {
                         parse_number<double>("--warm-up", text, 0, std::numeric_limits<double>::max());
                         warm_up_ = text;
                       });
    }
    if (claim("--replications")) {
      program().option("--replications", "N",
                       "Run so many seeds side by side, and give means with intervals [1; with --precision 10]",
                       [this](const std::string& text) {
                         replications_ = parse_number<std::size_t>("--replications", text, 1, limits::experiment_runs);
                       });
    }
    if (claim("--sweep")) {
      repeatable_option("--sweep", "NAME=VALUES", "Give a flag each of a,b,c or from:to:step; several make a grid",
                        [this](const std::string& text) { plan_.sweeps.push_back(analysis::sweep::parse(text)); });
    }
    if (claim("--precision")) {
      repeatable_option("--precision", "[RESULT=]X", "Replicate until the interval is within this share of the mean",
                        [this](const std::string& text) { read_precision(text); });
    }
    if (claim("--max-replications"))
      program().number("--max-replications", plan_.most_replications, "With --precision", 2, limits::experiment_runs);
    if (claim("--confidence")) {
      program().option("--confidence", "X", "Of the intervals [0.95]", [this](const std::string& text) {
        plan_.confidence = share_in(text);
        if (!(plan_.confidence >= 0.5 && plan_.confidence <= 0.999999))
          throw cli::usage_error(
              concat("--confidence must be from 0.5 to 0.999999, or a percentage, not '", text, "'"));
      });
    }
    if (claim("--results")) program().output_file("--results", results_, "Write the model's numbers as CSV");
    if (claim("--series")) program().output_file("--series", series_, "Write its series as CSV");
  }

  /// Those that only the study itself reads, and its runs do not.
  [[nodiscard]] const std::vector<std::string>& own_flags() const { return claimed_; }

  [[nodiscard]] bool makes_study(const std::string& flag) const {
    return has_claimed(flag) && (flag == "--replications" || flag == "--sweep" || flag == "--precision");
  }

  /// Without its seed, threads and journal.
  [[nodiscard]] analysis::experiment plan() const {
    analysis::experiment wanted = plan_;
    wanted.replications = plan_.precision.empty() ? 1 : std::min<std::size_t>(10, plan_.most_replications);
    if (replications_ > 0) wanted.replications = replications_;
    if (!is_given("--max-replications"))
      wanted.most_replications = std::max(wanted.most_replications, wanted.replications);
    return wanted;
  }

  [[nodiscard]] const std::string& results_path() const { return results_; }
  [[nodiscard]] const std::string& series_path() const { return series_; }
  [[nodiscard]] bool has_outputs() const { return !results_.empty() || !series_.empty(); }
  using flag_group::model_flag_values;

  void warn_of_idle_flags() const override {
    warn_if(has_claimed("--max-replications") && plan_.precision.empty(), {"--max-replications"},
            "without --precision");
    warn_if(has_claimed("--confidence") && plan().replications == 1, {"--confidence"}, "with one replication");
  }

  void write(const analysis::experiment_results& found) const {
    const auto write_as = [&](const std::string& path,
                              void (*format)(std::ostream&, const analysis::experiment_results&)) {
      if (path.empty() || program().rank() > 0) return;
      std::ostringstream text;
      format(text, found);
      program().write_output(path, text.str());
    };
    write_as(results_, &analysis::write_results_csv);
    write_as(series_, &analysis::write_series_csv);
  }

 private:
  [[nodiscard]] bool is_free(const std::string& flag) const { return !is_model_flag(flag); }
  [[nodiscard]] bool has_claimed(const std::string& flag) const { return std::ranges::count(claimed_, flag) > 0; }
  [[nodiscard]] bool is_given(const std::string& flag) const { return has_claimed(flag) && given(flag); }

  bool claim(const std::string& flag) {
    if (is_free(flag)) claimed_.push_back(flag);
    return is_free(flag);
  }

  /// From `0.05` or `5%`, and else 0.
  static double share_in(const std::string& text) {
    const bool is_percent = text.ends_with('%');
    return read_number<double>(is_percent ? text.substr(0, text.size() - 1) : text).value_or(0) /
           (is_percent ? 100 : 1);
  }

  void read_precision(std::string text) {
    const std::size_t equals = text.rfind('=');
    const std::string result = equals == std::string::npos ? "" : text.substr(0, equals);
    text.erase(0, equals + 1);
    const double share = share_in(text);
    if (!(share > 0 && share < 1))
      throw cli::usage_error(concat("--precision must be a share of the mean, such as 0.05 or 5%, not '", text, "'"));
    plan_.precision.push_back({share, result});
  }

  std::string& warm_up_;
  analysis::experiment plan_;
  std::size_t replications_ = 0;
  std::string results_, series_;
  std::vector<std::string> claimed_;
};

}  // namespace pdes::detail
