#pragma once

#include <array>
#include <pdes/cli/detail/flags/balance_flags.hpp>
#include <pdes/cli/detail/flags/checkpoint_flags.hpp>
#include <pdes/cli/detail/flags/observer_flags.hpp>
#include <pdes/cli/detail/flags/option_flags.hpp>
#include <pdes/cli/detail/flags/paging_flags.hpp>
#include <pdes/cli/detail/flags/policy_flags.hpp>
#include <pdes/cli/detail/flags/transport_flags.hpp>
#include <pdes/cli/detail/job.hpp>
#include <pdes/cli/detail/output_failures.hpp>
#include <string>
#include <utility>
#include <vector>

namespace pdes::detail {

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
        observer_group(program, program.observer_, failures),
        policy_group(
            program,
            {program.sync_, program.queue_, program.recovery_, program.gvt_, program.trigger_, program.window_},
            std::move(offered)),
        balance_group(program, {program.placement_, program.balance_, chosen.balancing, program.recorded_profile_}),
        checkpoint_group(program, program.checkpoints_, model_output),
        paging_group(program, program.out_of_core_),
        transport_group(program, program.transport_, launched, chosen) {}

  /// In the order of the help.
  std::array<flag_group*, 7> flag_groups() {
    return {&option_group,     &observer_group, &policy_group,   &balance_group,
            &checkpoint_group, &paging_group,   &transport_group};
  }

  job launched;
  output_failures failures;
  options chosen;
  std::vector<named_path> paths;
  std::string json, model_output;
  bool quiet = false;
  std::vector<char> spare_memory;  // Freed to make room for the message that memory has run out.

  option_flags option_group;
  observer_flags observer_group;
  policy_flags policy_group;
  balance_flags balance_group;
  checkpoint_flags checkpoint_group;
  paging_flags paging_group;
  transport_flags transport_group;
};

}  // namespace pdes::detail
