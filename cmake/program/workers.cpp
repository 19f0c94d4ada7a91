// The parallel protocols' workers, compiled once for all examples.
#include <pdes/cli/workers.hpp>
