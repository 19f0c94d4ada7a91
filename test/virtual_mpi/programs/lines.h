/* Output that is the same under any MPI: rank 0 prints a line of every rank, in their order. */
#pragma once

#include <mpi.h>
#include <stdio.h>
#include <string.h>

#define WORLD MPI_COMM_WORLD

enum { most_ranks = 40, line_bytes = 2000 };  // NOLINT(performance-enum-size)

static char line[line_bytes];

#define ADD(...) snprintf(line + strlen(line), sizeof line - strlen(line), __VA_ARGS__)

static inline void add_all(const int* values, int count) {
  for (int at = 0; at < count; ++at) ADD(" %d", values[at]);
  ADD(" |");
}

static inline void end_line(const char* title) {
  static char all[most_ranks][line_bytes];
  int rank = 0;
  int size = 0;
  MPI_Comm_rank(WORLD, &rank);
  MPI_Comm_size(WORLD, &size);
  MPI_Gather(line, line_bytes, MPI_CHAR, all, line_bytes, MPI_CHAR, 0, WORLD);
  for (int at = 0; at < size && rank == 0; ++at) printf("%s, rank %d:%s\n", title, at, all[at]);
  memset(line, 0, sizeof line);
}
