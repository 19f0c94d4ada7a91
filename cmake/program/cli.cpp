// A released path, which only forwards.
#include <pdes/src/cli.cpp>
