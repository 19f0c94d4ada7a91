#pragma once

#include <memory>
#include <pdes/checkpoint/detail/archivist.hpp>
#include <pdes/cli/policies.hpp>
#include <pdes/detail/chronicler.hpp>
#include <pdes/sync/detail/page_engines.hpp>

#ifdef PDES_CLI_SEPARATE
/// All that the flags offer and that depends on no model.
namespace pdes::detail {

template std::unique_ptr<runner> launch_team(const blueprint&, cli::any_transport, const any_coordination&, bool);
template std::unique_ptr<runner> launch_parallel(blueprint&, const any_staffing&, bool);
template std::unique_ptr<runner> launch_parallel(blueprint&, const pinned_staffing&, bool);
template std::unique_ptr<runner> launch_alone<sequential_runner>(const blueprint&);
template void page_engines(const sync::out_of_core&, blueprint&, const clustering&, bool);
template void hire_chronicler(const observe::recorder&, runner&, const blueprint&);
template void hire_archivist(const checkpoint::files&, runner&, const blueprint&);

}  // namespace pdes::detail
#endif
