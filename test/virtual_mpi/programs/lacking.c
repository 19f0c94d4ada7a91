/* It must not link, even where the simulator itself uses a real MPI. */

#include <mpi.h>

int MPI_Ibarrier(MPI_Comm comm, MPI_Request* request);

int main(void) {
  MPI_Request request;
  return MPI_Ibarrier(MPI_COMM_WORLD, &request);
}
