#include "call.hpp"

#include <cstdio>
#include <cstdlib>

namespace virtual_mpi {

rank& caller(const char* name) {
  if (rank* const self = rank::running()) return *self;
  std::fprintf(stderr, "error: %s: only the thread that runs a virtual rank's `main` may call MPI\n", name);
  std::_Exit(1);
}

int handle_error(rank& self, MPI_Comm comm, const mpi_error& wrong) {
  comm = wrong.comm.value_or(comm);
  if (!self.objects().communicators.has(comm)) comm = MPI_COMM_WORLD;
  const MPI_Errhandler handler = communicator_of(self, comm).on_error;
  if (handler == MPI_ERRORS_ARE_FATAL) throw pdes::error(wrong.what());
  int code = wrong.code;
  if (handler != MPI_ERRORS_RETURN) self.objects().error_handlers[handler](&comm, &code);
  return wrong.is_in_status ? MPI_ERR_IN_STATUS : wrong.code;
}

int call(const char* name, MPI_Comm comm, function_ref<void(rank&)> body) {
  rank& self = caller(name);
  int code = MPI_SUCCESS;
  self.serve(name, [&] {
    if (self.at != phase::running) throw pdes::error("called before MPI_Init or after MPI_Finalize");
    try {
      body(self);
    } catch (const mpi_error& wrong) {
      code = handle_error(self, comm, wrong);
    }
  });
  return code;
}

}  // namespace virtual_mpi
