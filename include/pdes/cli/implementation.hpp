#pragma once

#include <exception>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <pdes/cli/detail/linkage.hpp>
#include <pdes/cli/detail/parse.hpp>
#include <pdes/cli/detail/program_state.hpp>
#include <pdes/cli/detail/supervision.hpp>
#include <pdes/cli/detail/write_signals.hpp>
#include <pdes/cli/output_file.hpp>
#include <pdes/cli/run_flags.hpp>
#include <pdes/core/detail/exceptions.hpp>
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
  detail::exit_status mine;
  try {
    state_->spare_memory.resize(std::size_t{1} << 16U);
    state_->launched.join();
    if (set_up(argc, argv)) body();
    state_->failures.print("");
  } catch (const usage_error& problem) {
    mine = {2, problem.what()};
  } catch (const std::length_error& problem) {  // A container was asked for more than any machine has.
    mine = {1, detail::concat(problem.what(), ": ", detail::out_of_memory_message(remedy))};
  } catch (...) {
    state_->spare_memory = std::vector<char>();
    mine = {1, detail::current_message(remedy)};
  }
  const std::string prefix = name() + ": error: ";
  const detail::exit_status all = state_->launched.end(mine, prefix);
  if (all.status != 0 && rank() == 0) std::cerr << prefix + all.message + '\n';
  return all.status == 0 && state_->failures.any() ? 1 : all.status;
}

/// False if this process has nothing to run.
PDES_CLI_INLINE bool run_flags::set_up(int argc, const char* const* argv) {
  for (detail::flag_group* const each : state_->flag_groups()) each->declare();
  begin_group("Run");
  output_file("--json", state_->json, "Write the results as JSON; - is standard output");
  flag("--quiet", state_->quiet, "Show no progress");
  std::ostream nowhere(nullptr);
  const bool runs = parse(argc, argv, rank() == 0 ? std::cout : nowhere);
  const detail::named_values flags = runs ? shared_flags() : detail::named_values{{"--help", "given"}};
  state_->launched.meet();
  state_->launched.ranks().require_same(flags);
  if (!runs) return false;
  detail::survive_failed_writes(writes_files());
  if (rank() == 0) {
    check_files();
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
    std::uint64_t sum = 0;
    std::ifstream file(*each.path, std::ios::binary);
    for (std::istreambuf_iterator<char> at(file), end; at != end; ++at)
      sum = checksum(sum, static_cast<unsigned char>(*at));
    values[each.flag] = "with contents " + detail::hexadecimal(sum);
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
  if (state_->json == "-" && state_->model_output == "-")
    throw usage_error("with --json - nothing else can go to standard output");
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
