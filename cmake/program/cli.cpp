// The command line, compiled once for all programs.
#include <pdes/cli/implementation.hpp>
