#pragma once

/// The command line is header-only, but slow to compile. A project with several programs can define PDES_CLI_SEPARATE
/// for all of them, and include <pdes/cli/implementation.hpp> and <pdes/cli/workers.hpp> in one source file each.
/// The latter then also holds the only copy of the code for checkpoints, observers and runs out of core.
#ifdef PDES_CLI_SEPARATE
#define PDES_CLI_INLINE
#else
#define PDES_CLI_INLINE inline
#endif
