#pragma once

#include <memory>
#include <pdes/observe/recorder.hpp>
#include <pdes/pdes.hpp>
#include <pdes/storage.hpp>

#ifdef PDES_WITH_MPI
#include <pdes/transport/detail/ranks/any_ranks.hpp>
#endif
#ifdef PDES_WITH_METIS
#include <pdes/placement/metis.hpp>
#endif

namespace pdes::cli {

/// The protocols that a `program` offers by default as `--sync`: all of the library's, with `sync::optimistic` first.
using any_sync =
    one_of<sync::optimistic, sync::sequential, sync::conservative, sync::mixed, sync::out_of_core, sync::null_message>;
/// The protocols for a `program` whose model has processes, or irreversible or pinned LPs.
using pinned_sync = one_of<sync::mixed, sync::sequential, sync::conservative, sync::null_message>;
/// The checkpoint policies that `--checkpoint` and `--resume` choose between.
using any_checkpoints = one_of<checkpoint::none, checkpoint::files>;
/// The observers that `--report` and `--rollback-profile` choose between.
using any_observer = one_of<observe::none, observe::recorder>;
/// The GVT algorithms that `--gvt` offers, with the default first.
using any_gvt =
    one_of<gvt::continuous, gvt::synchronous, gvt::async_reduction, gvt::butterfly, gvt::one_sided, gvt::composite>;
/// The triggers that `--trigger` offers, with the default first.
using any_trigger = one_of<trigger::count, trigger::leash, trigger::eager>;
/// The windows that `--window` offers, with the default first.
using any_window = one_of<window::adaptive, window::none, window::fixed>;
/// The balancers that `--balance` offers, with the default first.
using any_balance = one_of<balance::none, balance::greedy, balance::refine, balance::gossip, balance::locality,
                           balance::gossip_locality>;

#ifdef PDES_WITH_METIS
/// The placements that the standard flags choose between. `placement::metis` is one only in a build with METIS.
using any_placement = one_of<placement::block, placement::round_robin, placement::function, placement::table,
                             placement::metis, placement::by_links>;
#else
using any_placement =
    one_of<placement::block, placement::round_robin, placement::function, placement::table, placement::by_links>;
#endif

#ifdef PDES_WITH_MPI
/// The transports that the standard flags choose between. MPI ranks are one only in a build with MPI.
using any_transport = one_of<transport::threads, transport::simulated, detail::any_ranks>;
#else
using any_transport = one_of<transport::threads, transport::simulated>;
#endif

}  // namespace pdes::cli

namespace pdes::detail {

using any_round_policies = round_policies<cli::any_gvt, cli::any_trigger, cli::any_window>;
using any_runtime_policies =
    runtime_policies<cli::any_transport, any_round_policies, cli::any_placement, cli::any_balance>;
using pinned_runtime_policies =
    runtime_policies<cli::any_transport, any_round_policies, cli::any_placement, balance::none>;

}  // namespace pdes::detail

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a keyword
/// All that the standard flags offer and that depends on no model. `PREFIX` is `extern`, or nothing in <pdes/src>.
#define PDES_SHARED_INSTANTIATIONS(PREFIX)                                                                             \
  namespace pdes::detail {                                                                                             \
  PREFIX template std::unique_ptr<runner> launch_workers(run_plan&&, const cli::any_transport&,                        \
                                                         const any_round_policies&, protocol_maker, placer);           \
  PREFIX template std::unique_ptr<runner> launch_parallel(run_plan&&, const any_runtime_policies&, protocol_maker);    \
  PREFIX template std::unique_ptr<runner> launch_parallel(run_plan&&, const pinned_runtime_policies&, protocol_maker); \
  PREFIX template std::unique_ptr<runner> launch_sequential<>(run_plan&&);                                             \
  PREFIX template std::unique_ptr<paging_setup> set_up_paging(const sync::out_of_core&, run_plan&);                    \
  PREFIX template weighted_graph measure_load_graph<>(run_state&, function_ref<void()>);                               \
  PREFIX template void attach_event_tracer<>(const observe::event_trace&, runner&,                                     \
                                             std::span<const std::type_info* const>);                                  \
  PREFIX template void attach_run_logger(const observe::recorder&, runner&);                                           \
  PREFIX template void attach_checkpointer(const checkpoint::files&, runner&, model_describer);                        \
  PREFIX template class accumulator<>;                                                                                 \
  PREFIX template class cancellation_count<>;                                                                          \
  PREFIX template class cgroup_reader<>;                                                                               \
  PREFIX template class declared_statistics<>;                                                                         \
  PREFIX template class exact_sum<>;                                                                                   \
  PREFIX template class process_store<>;                                                                               \
  PREFIX template class quantile_sketch<>;                                                                             \
  PREFIX template class sample_check<>;                                                                                \
  PREFIX template class speculative_samples<>;                                                                         \
  PREFIX template class statistic_catalog<>;                                                                           \
  PREFIX template class statistic_definition<>;                                                                        \
  PREFIX template class worker_recorder<>;                                                                             \
  }
// NOLINTEND(bugprone-macro-parentheses)

#ifdef PDES_SEPARATE_COMPILATION
PDES_SHARED_INSTANTIATIONS(extern)
#endif
