#pragma once

#include <unistd.h>

#include <algorithm>
#include <exception>
#include <iostream>
#include <optional>
#include <pdes/cli/detail/interrupts.hpp>
#include <pdes/cli/detail/linkage.hpp>
#include <pdes/cli/detail/output_stream.hpp>
#include <pdes/cli/detail/program_state.hpp>
#include <pdes/cli/detail/progress_line.hpp>
#include <pdes/cli/detail/report.hpp>
#include <pdes/cli/output_file.hpp>
#include <pdes/cli/run_flags.hpp>
#include <string>

// The members of `run_flags` that watch over a run and write its outputs.
// NOLINTBEGIN(misc-definitions-in-headers): inline, or else in one source file
namespace pdes::cli {

PDES_CLI_INLINE void run_flags::write_output(const std::string& path, const std::string& text) const {
  if (rank() > 0) return;
  path == "-" ? state_->failures.print(text)
              : state_->failures.attempt(flag_of(path), path, [&] { write_file(path, text); });
}

PDES_CLI_INLINE void run_flags::write_profile(const weighted_graph& graph) const {
  if (rank() == 0) write_output(state_->balance_group.recorded_graph(), placement::write_metis_graph(graph));
}

PDES_CLI_INLINE void run_flags::warn(const std::string& text) const {
  if (rank() == 0 && (!state_->as_run || state_->as_run->warns()))
    std::cerr << detail::concat(name(), ": warning: ", text, "\n");
}

/// The flag whose variable is `path` itself, or nothing.
PDES_CLI_INLINE std::string run_flags::flag_of(const std::string& path) const {
  const auto found = std::ranges::find(state_->paths, &path, &detail::program_state::named_path::path);
  return found != state_->paths.end() ? found->flag : "";
}

/// If not, a failure of standard output leaves nothing to go on for.
PDES_CLI_INLINE bool run_flags::writes_files() const {
  const auto is_file = [](const detail::program_state::named_path& each) {
    return each.written && !each.path->empty() && *each.path != "-";
  };
  return std::ranges::any_of(state_->paths, is_file) ||
         std::ranges::any_of(state_->flag_groups(), &detail::flag_group::writes_folder);
}

PDES_CLI_INLINE void run_flags::supervise(const std::function<result(const options&, model_results&)>& simulate) {
  if (state_->as_run) state_->as_run->begin_simulation({model_settings(), times_});
  if (state_->output_group.is_on() && route_output_)
    throw usage_error("--rank-output: this program divides its output itself, so that must go through rank 0");
  const std::string own_file = state_->output_group.is_on() ? state_->output_group.prepare_file() : "";
  state_->launched.meet();
  const std::string complaint = "the model's output could not be written";
  std::optional<detail::output_stream> output;
  if (!own_file.empty()) {
    output.emplace(detail::output_flags::flag, own_file, state_->failures, complaint);
  } else if (!state_->model_output.empty() && state_->model_output != "-" && !state_->checkpoint_group.keeps_output() &&
             rank() == 0) {
    output.emplace(flag_of(state_->model_output), state_->model_output, state_->failures, complaint);
  } else if (state_->has_data_on_standard_output()) {
    output.emplace(std::cerr, "standard error", state_->failures, complaint);
  } else if (writes_files()) {
    output.emplace(std::cout, std::string(detail::output_failures::standard_output), state_->failures, complaint);
  }
  std::optional<detail::output_stream> trace;
  if (trace_ && rank() == 0)
    trace_->out = &trace.emplace("--event-trace", state_->trace_group.path(), state_->failures).stream();
  const detail::interrupt_scope signals;
  options chosen = state_->chosen;
  chosen.output = output ? &output->stream() : &std::cout;
  if (!own_file.empty()) chosen.rank_output = chosen.output;
  if (state_->as_run) chosen.output = nullptr;
  if (route_output_) chosen.output = route_output_(chosen.output);
  chosen.interrupt = detail::interrupt_scope::flag();
  detail::progress_line line(std::cerr, isatty(STDERR_FILENO) == 1, detail::wall_seconds());
  if (!state_->quiet) chosen.on_progress = [&line](const progress& now) { line.update(now, detail::wall_seconds()); };
  const auto end_output = [&] {
    line.clear();
    if (output) output->close();
    if (trace) trace->close();
  };

  model_results found;
  result run;
  unreported_.reset();
  try {
    run = simulate(chosen, found);
  } catch (const std::exception& problem) {
    end_output();
    if (!output && !std::cout) throw error(detail::concat("standard output: ", problem.what()));
    // The other ranks may be waiting for this one elsewhere, so it reports without them.
    if (unreported_ && detail::is_write_error(problem))
      report(*unreported_, detail::greatest_peak_memory(detail::collectives()), found);
    state_->observer_group.write_report({settings().for_page()});
    throw;
  }
  end_output();
  state_->launched.meet();
  report(run, detail::greatest_peak_memory(state_->launched.ranks()), found);
}

PDES_CLI_INLINE void run_flags::report(const result& run, std::size_t peak_memory, const model_results& found) const {
  if (state_->as_run) return state_->as_run->keep(detail::numbers_of(run, found));
  if (!state_->has_data_on_standard_output()) write_output("-", detail::text_report(run, found, waiting_));
  if (!state_->json.empty())
    write_output(state_->json, detail::json_report(run, peak_memory, found, settings(), waiting_));
  if (state_->study_group.has_outputs())
    state_->study_group.write(analysis::single_run(detail::numbers_of(run, found)));
  state_->observer_group.write_report(
      {settings().for_page(), detail::result_texts(found), found.maps(), found.traffic()});
}

PDES_CLI_INLINE detail::run_settings run_flags::settings() const {
  return {seed(), given_values(), model_settings(), times_};
}

}  // namespace pdes::cli
// NOLINTEND(misc-definitions-in-headers)
