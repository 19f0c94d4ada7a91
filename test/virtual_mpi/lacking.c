/* It must not link, even where the simulator itself uses a real MPI. */

#include <mpi.h>

int MPI_Comm_dup(MPI_Comm comm, MPI_Comm* copy);

int main(void) {
  MPI_Comm copy;
  return MPI_Comm_dup(MPI_COMM_WORLD, &copy);
}
