/* Heat spreads along a rod that is hot at one end. Arguments: cells on each rank [100], steps [200]. */

#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char** argv) {
  int rank, size;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  int shape[2] = {0, 0};
  if (rank == 0) {
    shape[0] = argc > 1 ? atoi(argv[1]) : 100;
    shape[1] = argc > 2 ? atoi(argv[2]) : 200;
  }
  MPI_Bcast(shape, 2, MPI_INT, 0, MPI_COMM_WORLD);
  const int cells = shape[0], steps = shape[1];
  const int left = rank > 0 ? rank - 1 : MPI_PROC_NULL, right = rank + 1 < size ? rank + 1 : MPI_PROC_NULL;

  double* heat = cells > 0 ? calloc((size_t)cells + 2, sizeof *heat) : NULL;
  if (heat == NULL) return MPI_Abort(MPI_COMM_WORLD, 1);
  if (rank == 0) heat[0] = 100;

  for (int step = 1; step <= steps; ++step) {
    MPI_Request edges[4];
    MPI_Irecv(&heat[0], 1, MPI_DOUBLE, left, 0, MPI_COMM_WORLD, &edges[0]);
    MPI_Irecv(&heat[cells + 1], 1, MPI_DOUBLE, right, 0, MPI_COMM_WORLD, &edges[1]);
    MPI_Isend(&heat[1], 1, MPI_DOUBLE, left, 0, MPI_COMM_WORLD, &edges[2]);
    MPI_Isend(&heat[cells], 1, MPI_DOUBLE, right, 0, MPI_COMM_WORLD, &edges[3]);
    MPI_Waitall(4, edges, MPI_STATUSES_IGNORE);

    double total = 0, before = heat[0];
    for (int cell = 1; cell <= cells; ++cell) {
      const double old = heat[cell];
      total += heat[cell] = (before + 2 * old + heat[cell + 1]) / 4;
      before = old;
    }
#ifdef MPIX_Compute
    MPIX_Compute(cells * 2e-9);
#endif

    if (step % 50 != 0) continue;
    MPI_Allreduce(MPI_IN_PLACE, &total, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    if (rank == 0) printf("after %d steps the rod holds %.6f; time: %.1f us\n", step, total, MPI_Wtime() * 1e6);
  }

  free(heat);
  MPI_Finalize();
  return 0;
}
