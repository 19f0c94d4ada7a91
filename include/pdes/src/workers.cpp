// The workers and the features that the standard flags offer, compiled once for all programs.
#include <pdes/cli/workers.hpp>
