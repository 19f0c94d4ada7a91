/* The C library lets the compiler keep the address of errno across calls, but a virtual rank may change threads in any
 * MPI call. So programs find this header first, and ask for the address at each use. */
#pragma GCC system_header

#include_next <errno.h>

#if !defined(PDES_MPI_ERRNO) && !defined(__ASSEMBLER__)
#define PDES_MPI_ERRNO
#ifdef __cplusplus
extern "C"
#endif
    __attribute__((visibility("default"), nothrow)) int*
    pdes_mpi_errno(void);
#undef errno
#define errno (*pdes_mpi_errno())
#endif
