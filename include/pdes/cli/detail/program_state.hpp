#pragma once

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>
#include <memory>
#include <pdes/cli/detail/flags/balance_flags.hpp>
#include <pdes/cli/detail/flags/checkpoint_flags.hpp>
#include <pdes/cli/detail/flags/observer_flags.hpp>
#include <pdes/cli/detail/flags/option_flags.hpp>
#include <pdes/cli/detail/flags/output_flags.hpp>
#include <pdes/cli/detail/flags/paging_flags.hpp>
#include <pdes/cli/detail/flags/policy_flags.hpp>
#include <pdes/cli/detail/flags/study_flags.hpp>
#include <pdes/cli/detail/flags/trace_flags.hpp>
#include <pdes/cli/detail/flags/transport_flags.hpp>
#include <pdes/cli/detail/job.hpp>
#include <pdes/cli/detail/output_failures.hpp>
#include <pdes/cli/detail/study/study_run.hpp>
#include <string>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Empty unless it is an ordinary file.
inline std::string file_fingerprint(const std::string& path) {
  if (!std::filesystem::is_regular_file(path)) return "";
  std::uint64_t sum = 0;
  std::ifstream file(path, std::ios::binary);
  for (std::string block(std::size_t{1} << 16U, '\0'); file.read(block.data(), std::ssize(block)).gcount() > 0;) {
    for (const char each : std::string_view(block).substr(0, static_cast<std::size_t>(file.gcount())))
      sum = cli::checksum(sum, static_cast<unsigned char>(each));
  }
  return hexadecimal(sum);
}

/// All of a `cli::run_flags` that a program's own source need not see.
struct program_state : immovable {
  struct named_path {
    std::string flag;
    const std::string* path;
    bool written;
  };

  program_state(cli::run_flags& program, offered_policies offered)
      : failures(program.name()),
        option_group(program, chosen, program.end_),
        output_group(program, model_output),
        observer_group(program, program.observer_, failures),
        trace_group(program, program.trace_),
        study_group(program, program.warm_up_),
        policy_group(
            program,
            {program.sync_, program.queue_, program.recovery_, program.gvt_, program.trigger_, program.window_},
            std::move(offered)),
        balance_group(program, {program.placement_, program.balance_, chosen.balancing, program.recorded_profile_}),
        checkpoint_group(program, program.checkpoints_, model_output),
        paging_group(program, program.out_of_core_),
        transport_group(program, program.transport_, launched, chosen) {}

  /// In the order of the help.
  std::array<flag_group*, 10> flag_groups() {
    return {&option_group, &output_group,  &observer_group,   &trace_group,  &study_group,
            &policy_group, &balance_group, &checkpoint_group, &paging_group, &transport_group};
  }

  /// Those that a study reads, and its runs do not.
  [[nodiscard]] std::vector<std::string> flags_of_study() const {
    std::vector<std::string> flags = study_group.own_flags();
    flags.insert(flags.end(), {"--json", "--report", "--checkpoint", "--resume", "--threads"});
    return flags;
  }

  /// Then it gets nothing else.
  [[nodiscard]] bool has_data_on_standard_output() const {
    return json == "-" || study_group.results_path() == "-" || study_group.series_path() == "-";
  }

  run_processes processes;            // With slots only for a study.
  std::unique_ptr<study_run> as_run;  // In the process of one of a study's runs.
  job launched;
  output_failures failures;
  options chosen;
  std::vector<named_path> paths;
  std::string json, model_output;
  bool quiet = false;
  std::vector<char> spare_memory;  // Freed to make room for the message that memory has run out.

  option_flags option_group;
  output_flags output_group;
  observer_flags observer_group;
  trace_flags trace_group;
  study_flags study_group;
  policy_flags policy_group;
  balance_flags balance_group;
  checkpoint_flags checkpoint_group;
  paging_flags paging_group;
  transport_flags transport_group;
};

}  // namespace pdes::detail
