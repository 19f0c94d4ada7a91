/* The part of MPI that virtual ranks offer. docs/virtual-mpi.md says how it behaves.
 *
 * Each call is renamed, since the simulator itself may run on a real MPI. */
#pragma once

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* NOLINTBEGIN(modernize-use-using): this is C */
typedef int MPI_Comm, MPI_Datatype, MPI_Op, MPI_Request;

typedef struct MPI_Status {
  int MPI_SOURCE, MPI_TAG, MPI_ERROR;
  size_t pdes_bytes;
} MPI_Status;
/* NOLINTEND(modernize-use-using) */

/* NOLINTBEGIN(modernize-macro-to-enum): programs test for these with #ifdef */
#define MPI_SUCCESS 0
#define MPI_COMM_WORLD 1
#define MPI_ANY_SOURCE (-1)
#define MPI_ANY_TAG (-1)
#define MPI_PROC_NULL (-2)
#define MPI_UNDEFINED (-3)
#define MPI_REQUEST_NULL 0
#define MPI_STATUS_IGNORE ((MPI_Status*)0)
#define MPI_STATUSES_IGNORE ((MPI_Status*)0)
#define MPI_IN_PLACE ((void*)1)

#define MPI_CHAR 101
#define MPI_SIGNED_CHAR 102
#define MPI_UNSIGNED_CHAR 103
#define MPI_BYTE 104
#define MPI_SHORT 105
#define MPI_UNSIGNED_SHORT 106
#define MPI_INT 107
#define MPI_UNSIGNED 108
#define MPI_LONG 109
#define MPI_UNSIGNED_LONG 110
#define MPI_LONG_LONG 111
#define MPI_UNSIGNED_LONG_LONG 112
#define MPI_FLOAT 113
#define MPI_DOUBLE 114
#define MPI_LONG_LONG_INT MPI_LONG_LONG
#define MPI_INT8_T MPI_SIGNED_CHAR
#define MPI_UINT8_T MPI_UNSIGNED_CHAR
#define MPI_INT16_T MPI_SHORT
#define MPI_UINT16_T MPI_UNSIGNED_SHORT
#define MPI_INT32_T MPI_INT
#define MPI_UINT32_T MPI_UNSIGNED
#define MPI_INT64_T MPI_LONG_LONG
#define MPI_UINT64_T MPI_UNSIGNED_LONG_LONG

#define MPI_SUM 201
#define MPI_PROD 202
#define MPI_MIN 203
#define MPI_MAX 204
#define MPI_LAND 205
#define MPI_LOR 206
#define MPI_LXOR 207
#define MPI_BAND 208
#define MPI_BOR 209
#define MPI_BXOR 210
/* NOLINTEND(modernize-macro-to-enum) */

#define MPI_Init pdes_mpi_init
#define MPI_Finalize pdes_mpi_finalize
#define MPI_Abort pdes_mpi_abort
#define MPI_Comm_rank pdes_mpi_comm_rank
#define MPI_Comm_size pdes_mpi_comm_size
#define MPI_Wtime pdes_mpi_wtime
#define MPI_Send pdes_mpi_send
#define MPI_Recv pdes_mpi_recv
#define MPI_Isend pdes_mpi_isend
#define MPI_Irecv pdes_mpi_irecv
#define MPI_Wait pdes_mpi_wait
#define MPI_Waitall pdes_mpi_waitall
#define MPI_Sendrecv pdes_mpi_sendrecv
#define MPI_Barrier pdes_mpi_barrier
#define MPI_Bcast pdes_mpi_bcast
#define MPI_Reduce pdes_mpi_reduce
#define MPI_Allreduce pdes_mpi_allreduce
#define MPI_Get_count pdes_mpi_get_count
#define MPIX_Compute pdes_mpi_compute

#pragma GCC visibility push(default)

int MPI_Init(int* argc, char*** argv);
int MPI_Finalize(void);
int MPI_Abort(MPI_Comm comm, int code);
int MPI_Comm_rank(MPI_Comm comm, int* rank);
int MPI_Comm_size(MPI_Comm comm, int* size);
double MPI_Wtime(void);
int MPI_Send(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm);
int MPI_Recv(void* data, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm, MPI_Status* status);
int MPI_Isend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm, MPI_Request* request);
int MPI_Irecv(void* data, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm, MPI_Request* request);
int MPI_Wait(MPI_Request* request, MPI_Status* status);
int MPI_Waitall(int count, MPI_Request* requests, MPI_Status* statuses);
int MPI_Sendrecv(const void* sent, int sent_count, MPI_Datatype sent_type, int to, int sent_tag, void* data, int count,
                 MPI_Datatype type, int from, int tag, MPI_Comm comm, MPI_Status* status);
int MPI_Barrier(MPI_Comm comm);
int MPI_Bcast(void* data, int count, MPI_Datatype type, int root, MPI_Comm comm);
int MPI_Reduce(const void* mine, void* result, int count, MPI_Datatype type, MPI_Op op, int root, MPI_Comm comm);
int MPI_Allreduce(const void* mine, void* result, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm);
int MPI_Get_count(const MPI_Status* status, MPI_Datatype type, int* count);

/* Charges this rank so many seconds of work. A real MPI has no such call, so put it under `#ifdef MPIX_Compute`. */
int MPIX_Compute(double seconds);

/* Runs `program` on virtual ranks, as the command line says. */
int pdes_mpi_simulate(int argc, char** argv, int (*program)(int, char**));
/* Ends the calling rank, or outside one returns. */
void pdes_mpi_exit(int status);

#pragma GCC visibility pop

#ifdef __cplusplus
}
#endif
