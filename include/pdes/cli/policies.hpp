#pragma once

#include <memory>
#include <pdes/observe/recorder.hpp>
#include <pdes/pdes.hpp>
#include <pdes/storage.hpp>

#ifdef PDES_WITH_MPI
#include <pdes/transport/cluster/any_cluster.hpp>
#endif
#ifdef PDES_WITH_METIS
#include <pdes/placement/metis.hpp>
#endif

namespace pdes::cli {

using any_sync = one_of<sync::optimistic, sync::sequential, sync::conservative, sync::mixed, sync::out_of_core>;
/// For a model with processes or pinned LPs.
using pinned_sync = one_of<sync::mixed, sync::sequential, sync::conservative>;
using any_checkpoints = one_of<checkpoint::none, checkpoint::files>;
using any_observer = one_of<observe::none, observe::recorder>;
using any_gvt = one_of<gvt::continuous, gvt::synchronous, gvt::async_reduction, gvt::butterfly, gvt::one_sided>;
using any_trigger = one_of<trigger::count, trigger::leash, trigger::eager>;
using any_window = one_of<window::adaptive, window::none, window::fixed>;
using any_balance = one_of<balance::none, balance::greedy, balance::refine, balance::gossip, balance::locality>;

#ifdef PDES_WITH_METIS
using any_placement =
    one_of<placement::block, placement::round_robin, placement::function, placement::table, placement::metis>;
#else
using any_placement = one_of<placement::block, placement::round_robin, placement::function, placement::table>;
#endif

#ifdef PDES_WITH_MPI
using any_transport = one_of<transport::threads, transport::simulated, detail::any_cluster>;
#else
using any_transport = one_of<transport::threads, transport::simulated>;
#endif

}  // namespace pdes::cli

#ifdef PDES_CLI_SEPARATE
namespace pdes::detail {

using any_coordination = coordination<cli::any_gvt, cli::any_trigger, cli::any_window>;
using any_staffing = staffing<cli::any_transport, any_coordination, cli::any_placement, cli::any_balance>;
using pinned_staffing = staffing<cli::any_transport, any_coordination, cli::any_placement, balance::none>;

extern template std::unique_ptr<runner> launch_team(const blueprint&, cli::any_transport, const any_coordination&,
                                                    bool);
extern template std::unique_ptr<runner> launch_parallel(blueprint&, const any_staffing&, bool);
extern template std::unique_ptr<runner> launch_parallel(blueprint&, const pinned_staffing&, bool);
extern template std::unique_ptr<runner> launch_alone<sequential_runner>(const blueprint&);
extern template void page_engines(const sync::out_of_core&, blueprint&, const clustering&, bool);
extern template void hire_chronicler(const observe::recorder&, runner&, const blueprint&);
extern template void hire_archivist(const checkpoint::files&, runner&, const blueprint&);

}  // namespace pdes::detail
#endif
