#pragma once

#include <memory>
#include <pdes/checkpoint/detail/checkpointer.hpp>
#include <pdes/cli/policies.hpp>
#include <pdes/observe/detail/run_logger.hpp>
#include <pdes/sync/detail/paging/setup.hpp>

#ifdef PDES_CLI_SEPARATE
/// All that the flags offer and that depends on no model.
namespace pdes::detail {

template std::unique_ptr<runner> launch_workers(const run_plan&, cli::any_transport, const any_round_policies&, bool);
template std::unique_ptr<runner> launch_parallel(run_plan&, const any_runtime_policies&, bool);
template std::unique_ptr<runner> launch_parallel(run_plan&, const pinned_runtime_policies&, bool);
template std::unique_ptr<runner> launch_alone<sequential_runner>(const run_plan&);
template void page_engines(const sync::out_of_core&, run_plan&, const clustering&, bool);
template void attach_run_logger(const observe::recorder&, runner&, const run_plan&);
template void attach_checkpointer(const checkpoint::files&, runner&, const run_plan&);

}  // namespace pdes::detail
#endif
