// The command line, compiled once for all examples.
#include <pdes/cli/implementation.hpp>
