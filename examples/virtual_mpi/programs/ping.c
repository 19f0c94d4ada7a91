/* The ping test of Perumalla, section 4.1.3. Argument: the largest message in bytes [65536].
 *
 * Each rank sends to the next and receives from the one before: an even rank in that order, an odd one in the other. So
 * with an even number of ranks, a trial takes rank 0 two trips. */

#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char** argv) {
  int rank, size;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  const long largest = argc > 1 ? atol(argv[1]) : 65536;
  const int next = (rank + 1) % size, before = (rank + size - 1) % size;
  unsigned char *out = malloc(largest), *in = malloc(largest);
  if (out == NULL || in == NULL) MPI_Abort(MPI_COMM_WORLD, 1);

  for (long bytes = 8; bytes <= largest; bytes *= 2) {
    for (long at = 0; at < bytes; ++at) out[at] = (unsigned char)(rank + at * at);
    const double began = MPI_Wtime();
    if (rank % 2 == 0) MPI_Send(out, (int)bytes, MPI_BYTE, next, 0, MPI_COMM_WORLD);
    MPI_Recv(in, (int)bytes, MPI_BYTE, before, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    if (rank % 2 != 0) MPI_Send(out, (int)bytes, MPI_BYTE, next, 0, MPI_COMM_WORLD);
    const double trip = (MPI_Wtime() - began) / 2;

    long sum = 0;
    for (long at = 0; at < bytes; ++at) sum += in[at];
    if (rank == 0) printf("%ld bytes that add up to %ld; time one way: %.4f us\n", bytes, sum, trip * 1e6);
  }

  free(out);
  free(in);
  MPI_Finalize();
  return 0;
}
