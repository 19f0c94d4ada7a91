#pragma once

/// The command line is header-only, but CLI11 and nlohmann/json are slow to compile. A project with several programs
/// can define PDES_CLI_SEPARATE for all of them, and include <pdes/cli/implementation.hpp> in one source file.
#ifdef PDES_CLI_SEPARATE
#define PDES_CLI_INLINE
#else
#define PDES_CLI_INLINE inline
#endif
