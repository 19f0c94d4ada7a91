#pragma once

#include <algorithm>
#include <array>
#include <exception>
#include <filesystem>
#include <iostream>
#include <memory>
#include <optional>
#include <pdes/cli/detail/linkage.hpp>
#include <pdes/cli/detail/parse.hpp>
#include <pdes/cli/detail/program_state.hpp>
#include <pdes/cli/detail/standard_descriptors.hpp>
#include <pdes/cli/detail/study/study_driver.hpp>
#include <pdes/cli/detail/supervision.hpp>
#include <pdes/cli/detail/write_signals.hpp>
#include <pdes/cli/output_file.hpp>
#include <pdes/cli/run_flags.hpp>
#include <pdes/core/detail/exceptions.hpp>
#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

// NOLINTBEGIN(misc-definitions-in-headers): inline, or else in one source file
namespace pdes::cli {

PDES_CLI_INLINE run_flags::run_flags(std::string name, std::string description, offer offered)
    : command_line(std::move(name), std::move(description)),
      sync_(offered.protocols.front()),
      queue_(offered.queues.front()),
      recovery_(offered.recoveries.front()),
      state_(std::make_shared<detail::program_state>(*this, std::move(offered))) {}

PDES_CLI_INLINE std::size_t run_flags::rank() const { return state_->launched.rank(); }
PDES_CLI_INLINE std::uint64_t run_flags::seed() const { return state_->chosen.seed; }

PDES_CLI_INLINE void run_flags::place(placement::function chosen, const std::string& flag) {
  state_->balance_group.place(std::move(chosen), flag);
}

PDES_CLI_INLINE void run_flags::suit_placement(bool has_graph) { state_->balance_group.suit_model(has_graph); }

PDES_CLI_INLINE void run_flags::refuse_travel() const {
  for (const detail::flag_group* const each : state_->flag_groups()) each->require_no_transfer();
}

PDES_CLI_INLINE void run_flags::require_memory(double bytes, const std::string& flags) const {
  const auto usable = static_cast<double>(detail::usable_memory());
  const double share = bytes / static_cast<double>(state_->launched.ranks().size());
  if (share <= usable || sync_ == sync::out_of_core::name) return;
  throw usage_error(detail::concat(flags, " would need at least ", detail::readable_size(share),
                                   " of memory, and there is ", detail::readable_size(usable)));
}

PDES_CLI_INLINE void run_flags::input_file(const std::string& name, std::string& path, std::string help) {
  file(name, path, std::move(help));
  state_->paths.push_back({name, &path, false});
}

PDES_CLI_INLINE void run_flags::output_file(const std::string& name, std::string& path, std::string help) {
  file(name, path, std::move(help));
  state_->paths.push_back({name, &path, true});
}

PDES_CLI_INLINE void run_flags::model_output_file(const std::string& name, std::string help) {
  output_file(name, state_->model_output, std::move(help));
}

PDES_CLI_INLINE int run_flags::main(int argc, const char* const* argv, const std::function<void()>& body) {
  constexpr std::string_view remedy = "make the model or its input smaller, or allow the process more";
  detail::reserve_standard_descriptors();
  detail::exit_status mine;
  try {
    state_->spare_memory.resize(std::size_t{1} << 16U);
    if (read_flags(argc, argv)) {
      if (state_->processes.size() > 0) {
        detail::study_driver(*this).run();
      } else if (set_up()) {
        body();
      }
    }
    state_->failures.print("");
  } catch (const usage_error& problem) {
    mine = {2, problem.what()};
  } catch (const std::length_error& problem) {  // A container was asked for more than any machine has.
    mine = {1, detail::concat(problem.what(), ": ", detail::out_of_memory_message(remedy))};
  } catch (...) {
    state_->spare_memory = std::vector<char>();
    mine = {1, detail::current_message(remedy)};
  }
  if (state_->as_run) state_->as_run->end(mine);
  const std::string prefix = name() + ": error: ";
  const detail::exit_status all = state_->launched.end(mine, prefix);
  if (all.status != 0 && rank() == 0) std::cerr << prefix + all.message + '\n';
  return all.status == 0 && state_->failures.any() ? 1 : all.status;
}

/// Joins the other ranks too. False if it has shown the help instead.
PDES_CLI_INLINE bool run_flags::read_flags(int argc, const char* const* argv) {
  std::ostringstream help;
  bool runs = false;
  std::exception_ptr wrong;  // Only once the ranks are known can one of them report it.
  try {
    for (detail::flag_group* const each : state_->flag_groups()) each->declare();
    begin_group("Run");
    output_file("--json", state_->json, "Write the results as JSON; - is standard output");
    flag("--quiet", state_->quiet, "Show no progress");
    runs = collect(argc, argv, help);
    if (runs) start_study_processes();
  } catch (...) {
    wrong = std::current_exception();
  }
  if (!state_->as_run) state_->launched.join();
  if (wrong) std::rethrow_exception(wrong);
  if (rank() == 0) std::cout << help.str();
  if (runs) apply();
  const detail::named_values flags = runs ? shared_flags() : detail::named_values{{"--help", "given"}};
  state_->launched.meet();
  state_->launched.ranks().require_same(flags);
  if (!runs) return false;
  detail::survive_failed_writes(writes_files());
  if (rank() == 0) check_files();
  return true;
}

/// If the flags ask for a study. It also returns in the process of each run, with that run's flags.
PDES_CLI_INLINE void run_flags::start_study_processes() {
  if (std::ranges::none_of(collected_,
                           [this](const auto& each) { return state_->study_group.makes_study(each.first); }))
    return;
  const auto threads = collected_.find("--threads");
  const int slots = threads == collected_.end()
                        ? detail::usable_cores()
                        : detail::parse_number("--threads", threads->second.texts.back(), 1, limits::threads);
  std::optional<detail::run_request> request = state_->processes.start(static_cast<std::size_t>(slots));
  if (!request) return;
  state_->as_run = std::make_unique<detail::study_run>(std::move(*request));
  for (const std::string& flag : state_->flags_of_study()) collected_.erase(flag);
  for (const auto& [flag, value] : state_->as_run->flags()) collected_[flag] = {{value}};
}

/// For a single run. False if this process has no part in it.
PDES_CLI_INLINE bool run_flags::set_up() {
  if (rank() == 0 && (!state_->as_run || state_->as_run->warns())) {
    for (const detail::flag_group* const each : state_->flag_groups()) each->warn_of_idle_flags();
  }
  for (detail::flag_group* const each : state_->flag_groups()) each->choose();
  return rank() == 0 || state_->launched.is_launched();
}

/// The flags that were given, but for those that name an output. An input file stands for its contents, wherever it
/// lies.
PDES_CLI_INLINE std::map<std::string, std::string> run_flags::flag_values() const {
  std::map<std::string, std::string> values = given_values();
  for (const detail::program_state::named_path& each : state_->paths) {
    if (each.written) values.erase(each.flag);
    if (each.written || !given(each.flag) || !std::filesystem::is_regular_file(*each.path)) continue;
    values[each.flag] = "with contents " + detail::file_fingerprint(*each.path);
  }
  return values;
}

/// The flags that must agree between ranks.
PDES_CLI_INLINE detail::named_values run_flags::shared_flags() const {
  if (state_->launched.ranks().size() == 1) return {};
  std::map<std::string, std::string> values = flag_values();
  values.erase("--quiet");
  for (const detail::flag_group* const each : state_->flag_groups()) {
    for (const char* const flag : each->flags_of_one_rank()) values.erase(flag);
    each->add_collective_flags(values);
  }
  return {values.begin(), values.end()};
}

PDES_CLI_INLINE void run_flags::check_files() const {
  const auto is_standard = [](const detail::program_state::named_path& each) {
    return each.written && *each.path == "-";
  };
  const std::string& results = state_->study_group.results_path();
  const std::string& series = state_->study_group.series_path();
  if (std::ranges::count(std::array{state_->json, state_->model_output, results, series}, "-") > 1) {
    const std::string first = state_->json == "-" ? "--json" : std::ranges::find_if(state_->paths, is_standard)->flag;
    throw usage_error(detail::concat("with ", first, " - nothing else can go to standard output"));
  }
  const auto names_a_file = [](const detail::program_state::named_path& each) {
    return !each.path->empty() && *each.path != "-";
  };
  for (const detail::program_state::named_path& output : state_->paths) {
    if (!output.written || !names_a_file(output)) continue;
    for (const detail::program_state::named_path& other : state_->paths) {
      if (&other != &output && names_a_file(other) && same_file(*output.path, *other.path)) {
        throw usage_error(detail::concat(output.flag, " and ", other.flag, " name the same file, ", *output.path));
      }
    }
    require_writable(output.flag, *output.path);
  }
}

}  // namespace pdes::cli
// NOLINTEND(misc-definitions-in-headers)
