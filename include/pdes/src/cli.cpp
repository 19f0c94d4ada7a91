// The command line, compiled once for all programs. See PDES_SEPARATE_COMPILATION.
#include <pdes/cli/implementation.hpp>
