/* The barrier test of Perumalla, section 4.1.3. Argument: the number of barriers [10]. */

#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

static void compute(double seconds) {
#ifdef MPIX_Compute
  MPIX_Compute(seconds);
#else
  for (const double began = MPI_Wtime(); MPI_Wtime() < began + seconds;) {
  }
#endif
}

int main(int argc, char** argv) {
  int rank, size;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  const int barriers = argc > 1 ? atoi(argv[1]) : 10;

  long passed = 0, all_passed;
  double spent = 0, longest;
  for (; passed < barriers; ++passed) {
    compute(1e-3);
    const double began = MPI_Wtime();
    MPI_Barrier(MPI_COMM_WORLD);
    spent += MPI_Wtime() - began;
  }

  MPI_Reduce(&passed, &all_passed, 1, MPI_LONG, MPI_SUM, 0, MPI_COMM_WORLD);
  MPI_Reduce(&spent, &longest, 1, MPI_DOUBLE, MPI_MAX, 0, MPI_COMM_WORLD);
  if (rank == 0 && passed > 0)
    printf("%d ranks passed %ld barriers; time each: %.4f us\n", size, all_passed, longest / passed * 1e6);
  MPI_Finalize();
  return 0;
}
