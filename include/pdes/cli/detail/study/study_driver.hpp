#pragma once

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <exception>
#include <filesystem>
#include <functional>
#include <iostream>
#include <mutex>
#include <optional>
#include <pdes/analysis/experiment.hpp>
#include <pdes/cli/detail/interrupts.hpp>
#include <pdes/cli/detail/parse.hpp>
#include <pdes/cli/detail/program_state.hpp>
#include <pdes/cli/detail/progress_line.hpp>
#include <pdes/cli/detail/report.hpp>
#include <pdes/cli/detail/study/journal_place.hpp>
#include <pdes/cli/detail/study/study_inputs.hpp>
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
    for (analysis::sweep& each : plan_.sweeps) {
      swept_flags_.push_back(flag_to_sweep(each));
      each = {without_dashes(swept_flags_.back()), each.values()};
    }
    try {
      static_cast<void>(experiment_design(plan_));
    } catch (const setup_error& wrong) {
      throw cli::usage_error(wrong.what());
    }
    list_inputs();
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
    const auto run_one = [this](const analysis::replication& one) {
      const std::optional<run_processes::reply> reply = ask(one, run_purpose::results);
      inputs_.require_unchanged();
      return study_run::results_in(reply, *plan_.interrupt);
    };
    experiment_runner runner(plan_, state_.launched.ranks(), run_one);
    analysis::experiment_results found;
    try {
      found = runner.run();
    } catch (const setup_error& wrong) {
      throw cli::usage_error(wrong.what());
    }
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
      if (program_.given(each.flag) && each.written && std::ranges::count(outputs, each.flag) == 0) refuse(each.flag);
    }
    state_.observer_group.check_report();
  }

  /// Its name may be spelled as a key of a configuration file may.
  [[nodiscard]] std::string flag_to_sweep(const analysis::sweep& wanted) const {
    std::string key = lower_case(without_dashes(wanted.name()));
    std::ranges::replace(key, '_', '-');
    std::string flag = program_.find_model_flag(wanted.name());
    if (flag.empty()) flag = program_.find_model_flag(key);
    if (flag.empty() && (key == "end" || key == "warm-up")) flag = "--" + key;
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

  void list_inputs() {
    for (const program_state::named_path& each : state_.paths) {
      if (each.written) continue;
      const auto place = static_cast<std::size_t>(std::ranges::find(swept_flags_, each.flag) - swept_flags_.begin());
      if (place < swept_flags_.size()) {
        for (const std::string& path : plan_.sweeps[place].values()) inputs_.add(each.flag, path, state_.paths);
        inputs_.add_sweep(place, plan_.sweeps[place]);
      } else if (program_.given(each.flag)) {
        inputs_.add(each.flag, *each.path, state_.paths);
      }
    }
  }

  /// Nobody has asked for a temporary journal, so its runs count only for the very same executable.
  void choose_journal() {
    const journal_place place = journal_place::choose(
        state_.checkpoint_group.folders(), {state_.study_group.results_path(), state_.study_group.series_path(),
                                            state_.json, state_.observer_group.report_path()});
    plan_.journal = place.folder;
    is_journal_temporary_ = place.is_temporary;
    if (plan_.journal.empty()) return;
    plan_.identity = concat(program_.name(), "\n", program_.end_, "\n", program_.warm_up_, "\n");
    for (const auto& [flag, value] : state_.study_group.model_flag_values())
      plan_.identity += concat(flag, " ", value, "\n");
    if (is_journal_temporary_) plan_.identity += file_fingerprint("/proc/self/exe");
    plan_.point_identity = [this](const analysis::replication& run) { return inputs_.identity_of(run); };
  }

  /// Has the program read each point's flags and build its model, so that a wrong one is found before any long run. It
  /// notes the settings that all points share, since one flag may set others.
  void check_points() {
    std::mutex mutex;
    const auto check = [&](const analysis::replication& one) {
      const std::optional<point_settings> own =
          study_run::settings_in(ask(one, one.point == 0 ? run_purpose::first_check : run_purpose::check));
      const std::scoped_lock lock(mutex);
      if (own && !shared_settings_) shared_settings_ = own;
      if (own) shared_settings_->keep_shared_with(*own);
      return analysis::replication_results();
    };
    const analysis::experiment once{.replications = 1,
                                    .sweeps = plan_.sweeps,
                                    .seed = plan_.seed,
                                    .threads = plan_.threads,
                                    .interrupt = plan_.interrupt};
    try {
      analysis::run_experiment(once, check);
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

  [[nodiscard]] std::optional<run_processes::reply> ask(const analysis::replication& one, run_purpose purpose) const {
    named_values flags{{"--seed", concat(one.seed)}, {"--quiet", "true"}};
    if (purpose == run_purpose::results) flags.emplace_back("--threads", concat(one.threads));
    if (const std::size_t budget = state_.chosen.memory; budget > 0) {
      const std::size_t share =
          purpose == run_purpose::results ? static_cast<std::size_t>(plan_.threads / one.threads) : 1;
      flags.emplace_back("--memory", concat(std::max<std::size_t>(1, budget / share)));
    }
    for (std::size_t at = 0; at < swept_flags_.size(); ++at)
      flags.emplace_back(swept_flags_[at], one.settings[at].second);
    return state_.processes.run(one.slot, study_run::request(purpose, flags), plan_.interrupt);
  }

  void report(const analysis::experiment_results& found) const {
    run_settings settings = program_.settings();
    if (shared_settings_) {
      settings.model = shared_settings_->model;
      settings.times = shared_settings_->times;
    }
    for (const std::string& flag : swept_flags_) {
      settings.flags.erase(flag);
      std::erase_if(settings.model, [&](const auto& each) { return each.first == without_dashes(flag); });
    }
    if (program_.rank() == 0) std::cerr << study_warnings(program_.name(), found, plan_.journal);
    if (!state_.has_data_on_standard_output()) program_.write_output("-", text_report(found));
    if (found.runs == 0) return;  // The files may hold earlier results.
    if (!state_.json.empty()) program_.write_output(state_.json, json_report(found, settings));
    state_.study_group.write(found);
    state_.observer_group.write_report(found, {settings.for_page()});
  }

  cli::run_flags& program_;
  program_state& state_;
  analysis::experiment plan_;
  std::vector<std::string> swept_flags_;
  study_inputs inputs_;
  std::optional<point_settings> shared_settings_;  // On rank 0.
  bool is_journal_temporary_ = false;
};

}  // namespace pdes::detail
