// Linked into each program. It runs the simulation as the executable's first constructor, and so before the program's
// own, which each rank runs for itself.

#include <cstdlib>

#include "../include/mpi.h"

extern "C" {

int pdes_mpi_program(int argc, char** argv) __asm__("main");  // C++ lets nobody name `main`.

static void simulate(int argc, char** argv, char** /*environment*/) {
  std::exit(pdes_mpi_simulate(argc, argv, &pdes_mpi_program));  // NOLINT(concurrency-mt-unsafe): one thread runs
}

// The linker sorts these sections by their numbers, and glibc calls each entry with the arguments of `main`.
[[gnu::section(".init_array.00000"), gnu::used]] void (*pdes_mpi_entry)(int, char**, char**) = &simulate;
}
