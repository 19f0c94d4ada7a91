#pragma once

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <exception>
#include <filesystem>
#include <functional>
#include <iostream>
#include <pdes/analysis/experiment.hpp>
#include <pdes/cli/detail/interrupts.hpp>
#include <pdes/cli/detail/parse.hpp>
#include <pdes/cli/detail/program_state.hpp>
#include <pdes/cli/detail/progress_line.hpp>
#include <pdes/cli/detail/report.hpp>
#include <pdes/cli/detail/study/study_report.hpp>
#include <pdes/cli/detail/study/study_run.hpp>
#include <string>
#include <vector>

namespace pdes::detail {

/// Carries out the study that a program's flags ask for, in place of its body. Every rank has one.
class study_driver {
 public:
  explicit study_driver(cli::run_flags& program)
      : program_(program), state_(*program.state_), plan_(state_.study_group.plan()) {
    plan_.seed = state_.chosen.seed;
    plan_.threads = threads();
    plan_.interrupt = interrupt_scope::flag();
    refuse_flags_of_one_run();
    for (const analysis::sweep& each : plan_.sweeps) swept_flags_.push_back(flag_to_sweep(each));
    try {
      static_cast<void>(experiment_design(plan_));
    } catch (const setup_error& wrong) {
      throw cli::usage_error(wrong.what());
    }
    choose_journal();
  }

  void run() {
    const interrupt_scope signals;
    if (program_.rank() == 0) {
      state_.study_group.warn_of_idle_flags();
      check_points();
    }
    state_.launched.meet();
    progress_line line(std::cerr, isatty(STDERR_FILENO) == 1, wall_seconds());
    if (!state_.quiet)
      plan_.on_progress = [&line](const analysis::experiment_progress& now) { line.update_study(now, wall_seconds()); };
    const auto run_one = [this](const analysis::replication& one) { return ask(one, run_purpose::results); };
    experiment_runner runner(plan_, state_.launched.ranks(), run_one);
    const analysis::experiment_results found = runner.run();
    line.clear();
    report(found);
    // Rank 0 knows whether the outputs were written.
    const bool is_needed = state_.launched.ranks().reduce(state_.failures.any(), std::logical_or<>());
    if (is_journal_temporary_ && !found.is_interrupted && !is_needed) runner.remove_journal();
  }

 private:
  /// Ranks that may run on the same cores share them.
  [[nodiscard]] int threads() const {
    state_.launched.meet();
    const std::string place = concat(host_name(), " ", affinity_hash());
    const auto sharers = static_cast<int>(std::ranges::count(state_.launched.ranks().all_gather(place), place));
    const auto slots = static_cast<int>(state_.processes.size());
    return state_.chosen.threads > 0 ? slots : std::max(1, slots / sharers);
  }

  static std::string host_name() {
    std::array<char, 256> name{};
    gethostname(name.data(), name.size() - 1);
    return name.data();
  }

  void refuse_flags_of_one_run() const {
    const auto refuse = [](std::string_view flag) {
      throw cli::usage_error(concat(flag, " is for a single run, and a study has many; run one by its --seed"));
    };
    for (const flag_group* const group : state_.flag_groups()) {
      for (const char* const flag : group->flags_of_one_run()) {
        if (program_.given(flag)) refuse(flag);
      }
    }
    const std::vector<std::string> outputs = state_.flags_of_study();
    for (const program_state::named_path& each : state_.paths) {
      if (!program_.given(each.flag)) continue;
      if (each.written && std::ranges::count(outputs, each.flag) == 0) refuse(each.flag);
      std::error_code ignored;
      if (!each.written && std::filesystem::is_other(*each.path, ignored))
        throw cli::usage_error(
            concat(each.flag, " ", *each.path, ": each run of a study reads it, so it must be an ordinary file"));
    }
    state_.observer_group.check_report();
  }

  [[nodiscard]] std::string flag_to_sweep(const analysis::sweep& wanted) const {
    std::string flag = program_.find_model_flag(wanted.name());
    if (flag.empty() && (wanted.name() == "end" || wanted.name() == "warm-up")) flag = "--" + wanted.name();
    if (flag.empty()) {
      throw cli::usage_error(concat("--sweep: the model has no flag '", wanted.name(), "'; it can sweep ",
                                    program_.model_flag_names(), "end, warm-up"));
    }
    if (std::ranges::count(swept_flags_, flag) > 0)
      throw cli::usage_error(concat("'", wanted.name(), "' is swept twice"));
    if (const auto given = program_.collected_.find(flag);
        given != program_.collected_.end() && given->second.where.empty())
      throw cli::usage_error(concat(flag, " is both given and swept"));
    for (const program_state::named_path& each : state_.paths) {
      if (each.flag == flag && each.written) throw cli::usage_error(concat("--sweep: ", flag, " names an output"));
    }
    return flag;
  }

  /// With no folder named, the runs are kept beside the first output file until that is written. Nobody has asked for
  /// those, so they count only for the very same executable.
  void choose_journal() {
    const checkpoint::files& named = state_.checkpoint_group.folders();
    if (!named.save_to.empty() && !named.resume_from.empty() && named.save_to != named.resume_from)
      throw cli::usage_error(
          "a study goes on in the folder that it resumes from; give --checkpoint and --resume the same one");
    plan_.journal = named.save_to.empty() ? named.resume_from : named.save_to;
    if (named.save_to.empty() && !plan_.journal.empty() && !std::filesystem::is_directory(plan_.journal))
      throw error(concat(plan_.journal.string(), ": holds no study"));
    for (const std::string& path : {state_.study_group.results_path(), state_.study_group.series_path(), state_.json,
                                    state_.observer_group.report_path()}) {
      std::error_code ignored;
      const auto type = std::filesystem::symlink_status(path, ignored).type();
      const bool is_file = type == std::filesystem::file_type::regular || type == std::filesystem::file_type::not_found;
      if (!plan_.journal.empty() || path.empty() || path == "-" || !is_file) continue;
      plan_.journal = path + ".runs";
      is_journal_temporary_ = true;
    }
    if (!plan_.journal.empty()) plan_.identity = identity();
  }

  [[nodiscard]] std::string identity() const {
    std::string text = concat(program_.name(), "\n", program_.end_, "\n", program_.warm_up_, "\n");
    for (const auto& [flag, value] : state_.study_group.model_flag_values()) text += concat(flag, " ", value, "\n");
    for (std::size_t at = 0; at < swept_flags_.size(); ++at) {
      if (std::ranges::count(state_.paths, swept_flags_[at], &program_state::named_path::flag) == 0) continue;
      for (const std::string& path : plan_.sweeps[at].values()) text += concat(path, " ", file_fingerprint(path), "\n");
    }
    return is_journal_temporary_ ? text + file_fingerprint("/proc/self/exe") : text;
  }

  /// Has the program read each point's flags and build its model, so that a wrong one is found before any long run.
  void check_points() const {
    const analysis::experiment once{.replications = 1,
                                    .sweeps = plan_.sweeps,
                                    .seed = plan_.seed,
                                    .threads = plan_.threads,
                                    .interrupt = plan_.interrupt};
    try {
      analysis::run_experiment(once, [this](const analysis::replication& one) {
        return ask(one, one.point == 0 ? run_purpose::first_check : run_purpose::check);
      });
    } catch (const error& wrong) {
      try {
        std::rethrow_if_nested(wrong);
      } catch (const cli::usage_error&) {
        throw cli::usage_error(wrong.what());
      } catch (...) {  // NOLINT(bugprone-empty-catch): the outer one names the point
      }
      throw;
    }
  }

  [[nodiscard]] analysis::replication_results ask(const analysis::replication& one, run_purpose purpose) const {
    named_values flags{{"--seed", concat(one.seed)}, {"--quiet", "true"}};
    if (purpose == run_purpose::results) flags.emplace_back("--threads", concat(one.threads));
    if (const std::size_t budget = state_.chosen.memory; budget > 0) {
      const std::size_t share =
          purpose == run_purpose::results ? static_cast<std::size_t>(plan_.threads / one.threads) : 1;
      flags.emplace_back("--memory", concat(std::max<std::size_t>(1, budget / share)));
    }
    for (std::size_t at = 0; at < swept_flags_.size(); ++at)
      flags.emplace_back(swept_flags_[at], one.settings[at].second);
    return study_run::results_in(state_.processes.run(one.slot, study_run::request(purpose, flags), plan_.interrupt));
  }

  void report(const analysis::experiment_results& found) const {
    run_settings settings = program_.settings();
    for (std::size_t at = 0; at < swept_flags_.size(); ++at) {
      std::erase_if(settings.model, [&](const auto& each) { return each.first == without_dashes(swept_flags_[at]); });
    }
    if (program_.rank() == 0) std::cerr << study_warnings(program_.name(), found, plan_.journal);
    if (!state_.has_data_on_standard_output()) program_.write_output("-", text_report(found));
    if (!state_.json.empty()) program_.write_output(state_.json, json_report(found, settings));
    state_.study_group.write(found);
    state_.observer_group.write_report(found, {settings.for_page()});
  }

  cli::run_flags& program_;
  program_state& state_;
  analysis::experiment plan_;
  std::vector<std::string> swept_flags_;
  bool is_journal_temporary_ = false;
};

}  // namespace pdes::detail
