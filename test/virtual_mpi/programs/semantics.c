/* What any MPI must print alike, on three ranks or more. With an argument, it makes that mistake instead. */

#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define WORLD MPI_COMM_WORLD

static void show(const char* what, const MPI_Status* status, MPI_Datatype type) {
  int count;
  MPI_Get_count(status, type, &count);
  printf("%s: from %d, tag %d, count %d\n", what, status->MPI_SOURCE == MPI_PROC_NULL ? -9 : status->MPI_SOURCE,
         status->MPI_TAG == MPI_ANY_TAG ? -9 : status->MPI_TAG, count == MPI_UNDEFINED ? -9 : count);
}

/* A small message may not overtake a large one, but a receive may pass over one with another tag. */
static void order(int rank) {
  const int large = 100000;
  int* values = calloc(large, sizeof *values);
  MPI_Request requests[4];
  MPI_Status statuses[4];
  if (rank == 1) {
    for (int at = 0; at < large; ++at) values[at] = at;
    MPI_Isend(values, large, MPI_INT, 0, 5, WORLD, &requests[0]);
    MPI_Isend(values + 1, 1, MPI_INT, 0, 5, WORLD, &requests[1]);
    MPI_Isend(values + 2, 0, MPI_INT, 0, 6, WORLD, &requests[2]);
    MPI_Isend(values + 3, 3, MPI_INT, 0, 7, WORLD, &requests[3]);
    MPI_Waitall(4, requests, MPI_STATUSES_IGNORE);
  } else if (rank == 0) {
    int first[3], second[3];
    MPI_Recv(first, 3, MPI_INT, 1, 7, WORLD, &statuses[0]);
    show("by tag", &statuses[0], MPI_INT);
    show("as doubles", &statuses[0], MPI_DOUBLE);
    MPI_Irecv(values, large, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, WORLD, &requests[0]);
    requests[1] = MPI_REQUEST_NULL;
    MPI_Irecv(second, 3, MPI_INT, 1, MPI_ANY_TAG, WORLD, &requests[2]);
    MPI_Irecv(NULL, 0, MPI_INT, MPI_ANY_SOURCE, 6, WORLD, &requests[3]);
    MPI_Waitall(4, requests, statuses);
    for (int at = 0; at < 4; ++at) show("in order", &statuses[at], MPI_INT);
    printf("%d %d %d, %d\n", first[2], values[large - 1], second[0], requests[3] == MPI_REQUEST_NULL);
  }
  free(values);
}

/* A wildcard that is posted across a collective takes none of its messages. */
static void wildcards(int rank, int size) {
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Status status;
  long value = rank * rank, sum = 0;
  MPI_Barrier(WORLD);
  if (rank == 0) MPI_Irecv(&value, 1, MPI_LONG, MPI_ANY_SOURCE, MPI_ANY_TAG, WORLD, &request);
  MPI_Barrier(WORLD);
  if (rank > 0) MPI_Send(&value, 1, MPI_LONG, 0, rank, WORLD);
  for (int left = size - 1; rank == 0 && left > 0; --left) {
    request != MPI_REQUEST_NULL ? MPI_Wait(&request, &status)
                                : MPI_Recv(&value, 1, MPI_LONG, MPI_ANY_SOURCE, MPI_ANY_TAG, WORLD, &status);
    sum += value * status.MPI_SOURCE * status.MPI_TAG;
  }
  MPI_Barrier(WORLD);
  MPI_Sendrecv(&rank, 1, MPI_INT, (rank + 1) % size, 1, &size, 1, MPI_INT, MPI_ANY_SOURCE, 1, WORLD, &status);
  if (rank > 0) return;
  printf("wildcards: %ld, and %d came round\n", sum, size);
  MPI_Sendrecv(&sum, 1, MPI_LONG, 0, 2, &value, 1, MPI_LONG, 0, 2, WORLD, &status);
  show(value == sum ? "to itself" : "lost", &status, MPI_LONG);
  MPI_Sendrecv(&sum, 1, MPI_LONG, MPI_PROC_NULL, 2, &value, 1, MPI_LONG, MPI_PROC_NULL, 2, WORLD, &status);
  show("nobody", &status, MPI_LONG);
}

static void collectives(int rank, int size) {
  const MPI_Op ops[] = {MPI_SUM, MPI_PROD, MPI_MIN, MPI_MAX, MPI_LAND, MPI_LOR, MPI_LXOR, MPI_BAND, MPI_BOR, MPI_BXOR};
  for (int at = 0; at < 10; ++at) {
    const int root = at % size;
    int mine[2] = {rank * 3 - 4, rank % 3}, all[2] = {mine[0], mine[1]};
    MPI_Reduce(rank == root && at % 2 ? MPI_IN_PLACE : mine, all, 2, MPI_INT, ops[at], root, WORLD);
    MPI_Bcast(all, 2, MPI_INT, root, WORLD);
    float real = rank - 1.5F, reals;
    unsigned long long wide = ~0ULL - rank;
    MPI_Allreduce(&real, &reals, 1, MPI_FLOAT, ops[at % 4], WORLD);
    MPI_Allreduce(MPI_IN_PLACE, &wide, 1, MPI_UNSIGNED_LONG_LONG, ops[at], WORLD);
    int agreed = all[0];
    MPI_Allreduce(MPI_IN_PLACE, &agreed, 1, MPI_INT, MPI_SUM, WORLD);
    if (rank == 0) printf("operation %d: %d %d %d %g %llu\n", at, all[0], all[1], agreed, reals, wide);
  }
}

static int descend(int depth) {
  volatile char frame[500];
  for (int at = 0; at < 500; ++at) frame[at] = (char)depth;
  return depth == 0 ? 0 : descend(depth - 1) + frame[7];
}

static void blunder(const char* what, int rank, int size) {
  int values[2] = {0, 0};
  printf("rank %d tries '%s'\n", rank, what);
  if (!strcmp(what, "deadlock") && rank == 0) MPI_Recv(values, 1, MPI_INT, 1, 42, WORLD, MPI_STATUS_IGNORE);
  if (!strcmp(what, "deadlock") && rank == 1) MPI_Barrier(WORLD);
  if (!strcmp(what, "counts")) MPI_Bcast(values, 1 + rank % 2, MPI_INT, 0, WORLD);
  if (!strcmp(what, "truncate"))
    MPI_Sendrecv(values, 2, MPI_INT, rank, 0, values, 1, MPI_INT, rank, 0, WORLD, MPI_STATUS_IGNORE);
  if (rank != 2) return;
  if (!strcmp(what, "abort")) MPI_Abort(WORLD, 7);
  if (!strcmp(what, "rank")) MPI_Send(values, 1, MPI_INT, size, 0, WORLD);
  if (!strcmp(what, "request")) values[0] = 77, MPI_Wait((MPI_Request*)values, MPI_STATUS_IGNORE);
  if (!strcmp(what, "exit")) exit(3);
  if (!strcmp(what, "no finalize")) exit(0);
  if (!strcmp(what, "stack")) descend(150);
}

int main(int argc, char** argv) {
  int rank, size;
  setvbuf(stdout, NULL, _IOFBF, 4096);
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(WORLD, &rank);
  MPI_Comm_size(WORLD, &size);
  if (argc > 1) {
    blunder(argv[1], rank, size);
  } else {
    order(rank);
    wildcards(rank, size);
    collectives(rank, size);
  }
  MPI_Finalize();
  fclose(stdout);
  if (rank % 2 == 0) exit(0);
}
