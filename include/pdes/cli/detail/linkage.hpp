#pragma once

#include <pdes/core/detail/compile_time.hpp>

/// The command line is header-only, but slow to compile. `pdes_add_program` defines PDES_SEPARATE_COMPILATION, and
/// compiles <pdes/cli/implementation.hpp> and <pdes/cli/workers.hpp> in one source file each. The latter then also
/// holds the only copy of the code for checkpoints, observers and runs out of core.
#ifdef PDES_SEPARATE_COMPILATION
#define PDES_CLI_INLINE
#else
#define PDES_CLI_INLINE inline
#endif
