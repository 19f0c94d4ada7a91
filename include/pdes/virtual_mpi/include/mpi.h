/* The part of MPI that virtual ranks offer. docs/guides/virtual-mpi.md says how it behaves, and what is lacking. */
#pragma once

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* NOLINTBEGIN(modernize-use-using): this is C */
typedef int MPI_Comm, MPI_Datatype, MPI_Op, MPI_Request, MPI_Group, MPI_Errhandler, MPI_Info, MPI_Win;
typedef ptrdiff_t MPI_Aint;
__extension__ typedef long long MPI_Count, MPI_Offset;

typedef struct MPI_Status {
  int MPI_SOURCE, MPI_TAG, MPI_ERROR;
  size_t pdes_bytes;
  int pdes_cancelled;
} MPI_Status;

typedef void MPI_User_function(void* in, void* in_and_out, int* count, MPI_Datatype* type);
typedef void MPI_Comm_errhandler_function(MPI_Comm* comm, int* code, ...);
typedef int MPI_Comm_copy_attr_function(MPI_Comm comm, int key, void* state, void* value, void* copy, int* is_kept);
typedef int MPI_Comm_delete_attr_function(MPI_Comm comm, int key, void* value, void* state);
typedef MPI_Comm_errhandler_function MPI_Comm_errhandler_fn, MPI_Handler_function;
typedef MPI_Comm_copy_attr_function MPI_Win_copy_attr_function, MPI_Copy_function;
typedef MPI_Comm_delete_attr_function MPI_Win_delete_attr_function, MPI_Delete_function;
/* NOLINTEND(modernize-use-using) */

/* These are macros, since programs test for them with #ifdef. */
#define MPI_VERSION 2
#define MPI_SUBVERSION 2

#define MPI_ANY_SOURCE (-1)
#define MPI_ANY_TAG (-1)
#define MPI_PROC_NULL (-2)
#define MPI_UNDEFINED (-3)
#define MPI_ROOT (-4)
#define MPI_STATUS_IGNORE ((MPI_Status*)0)
#define MPI_STATUSES_IGNORE ((MPI_Status*)0)
#define MPI_BOTTOM ((void*)0)
#define MPI_IN_PLACE ((void*)1)
#define MPI_BSEND_OVERHEAD 128
#define MPI_MAX_PROCESSOR_NAME 256
#define MPI_MAX_ERROR_STRING 256
#define MPI_MAX_LIBRARY_VERSION_STRING 256
#define MPI_MAX_OBJECT_NAME 64
#define MPI_MAX_INFO_KEY 255
#define MPI_MAX_INFO_VAL 1024

#define MPI_COMM_NULL 0
#define MPI_DATATYPE_NULL 0
#define MPI_OP_NULL 0
#define MPI_REQUEST_NULL 0
#define MPI_GROUP_NULL 0
#define MPI_ERRHANDLER_NULL 0
#define MPI_INFO_NULL 0
#define MPI_WIN_NULL 0
#define MPI_KEYVAL_INVALID 0

#define MPI_COMM_WORLD 1
#define MPI_COMM_SELF 2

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
#define MPI_LONG_DOUBLE 115
#define MPI_WCHAR 116
#define MPI_C_BOOL 117
#define MPI_C_FLOAT_COMPLEX 118
#define MPI_C_DOUBLE_COMPLEX 119
#define MPI_C_LONG_DOUBLE_COMPLEX 120
#define MPI_PACKED 121
#define MPI_FLOAT_INT 122
#define MPI_DOUBLE_INT 123
#define MPI_LONG_INT 124
#define MPI_2INT 125
#define MPI_SHORT_INT 126
#define MPI_LONG_DOUBLE_INT 127
#define MPI_LB 128
#define MPI_UB 129
#define MPI_LONG_LONG_INT MPI_LONG_LONG
#define MPI_INT8_T MPI_SIGNED_CHAR
#define MPI_UINT8_T MPI_UNSIGNED_CHAR
#define MPI_INT16_T MPI_SHORT
#define MPI_UINT16_T MPI_UNSIGNED_SHORT
#define MPI_INT32_T MPI_INT
#define MPI_UINT32_T MPI_UNSIGNED
#define MPI_INT64_T MPI_LONG_LONG
#define MPI_UINT64_T MPI_UNSIGNED_LONG_LONG
#define MPI_AINT MPI_LONG
#define MPI_COUNT MPI_LONG_LONG
#define MPI_OFFSET MPI_LONG_LONG
#define MPI_C_COMPLEX MPI_C_FLOAT_COMPLEX
#define MPI_CXX_BOOL MPI_C_BOOL
#define MPI_CXX_FLOAT_COMPLEX MPI_C_FLOAT_COMPLEX
#define MPI_CXX_DOUBLE_COMPLEX MPI_C_DOUBLE_COMPLEX
#define MPI_CXX_LONG_DOUBLE_COMPLEX MPI_C_LONG_DOUBLE_COMPLEX
#define MPI_INTEGER MPI_INT
#define MPI_REAL MPI_FLOAT
#define MPI_DOUBLE_PRECISION MPI_DOUBLE
#define MPI_COMPLEX MPI_C_FLOAT_COMPLEX
#define MPI_DOUBLE_COMPLEX MPI_C_DOUBLE_COMPLEX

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
#define MPI_MINLOC 211
#define MPI_MAXLOC 212
#define MPI_REPLACE 213

#define MPI_ERRORS_ARE_FATAL 301
#define MPI_ERRORS_RETURN 302
#define MPI_GROUP_EMPTY 401

#define MPI_TAG_UB 501
#define MPI_HOST 502
#define MPI_IO 503
#define MPI_WTIME_IS_GLOBAL 504
#define MPI_UNIVERSE_SIZE 505
#define MPI_APPNUM 506
#define MPI_LASTUSEDCODE 507
#define MPI_WIN_BASE 508
#define MPI_WIN_SIZE 509
#define MPI_WIN_DISP_UNIT 510

#define MPI_COMM_NULL_COPY_FN ((MPI_Comm_copy_attr_function*)0)
#define MPI_COMM_NULL_DELETE_FN ((MPI_Comm_delete_attr_function*)0)
#define MPI_WIN_NULL_COPY_FN MPI_COMM_NULL_COPY_FN
#define MPI_WIN_NULL_DELETE_FN MPI_COMM_NULL_DELETE_FN

#define MPI_IDENT 0
#define MPI_CONGRUENT 1
#define MPI_SIMILAR 2
#define MPI_UNEQUAL 3

#define MPI_THREAD_SINGLE 0
#define MPI_THREAD_FUNNELED 1
#define MPI_THREAD_SERIALIZED 2
#define MPI_THREAD_MULTIPLE 3

#define MPI_CART 1
#define MPI_GRAPH 2
#define MPI_DIST_GRAPH 3
#define MPI_COMM_TYPE_SHARED 1
#define MPI_ORDER_C 0
#define MPI_ORDER_FORTRAN 1

#define MPI_MODE_NOCHECK 1
#define MPI_MODE_NOPRECEDE 2
#define MPI_MODE_NOPUT 4
#define MPI_MODE_NOSTORE 8
#define MPI_MODE_NOSUCCEED 16

/* An error's code is its class. */
#define MPI_SUCCESS 0
#define MPI_ERR_BUFFER 1
#define MPI_ERR_COUNT 2
#define MPI_ERR_TYPE 3
#define MPI_ERR_TAG 4
#define MPI_ERR_COMM 5
#define MPI_ERR_RANK 6
#define MPI_ERR_REQUEST 7
#define MPI_ERR_ROOT 8
#define MPI_ERR_GROUP 9
#define MPI_ERR_OP 10
#define MPI_ERR_TOPOLOGY 11
#define MPI_ERR_DIMS 12
#define MPI_ERR_ARG 13
#define MPI_ERR_UNKNOWN 14
#define MPI_ERR_TRUNCATE 15
#define MPI_ERR_OTHER 16
#define MPI_ERR_INTERN 17
#define MPI_ERR_IN_STATUS 18
#define MPI_ERR_PENDING 19
#define MPI_ERR_KEYVAL 20
#define MPI_ERR_NO_MEM 21
#define MPI_ERR_INFO 22
#define MPI_ERR_WIN 23
#define MPI_ERR_LASTCODE 23

/* Each call has another name for the linker, since the simulator itself may run on a real MPI. */
#define PDES_MPI_CALL(name, parameters) name parameters __asm__("pdes_" #name)

#pragma GCC visibility push(default)

/* clang-format off */

/* The environment */
int PDES_MPI_CALL(MPI_Init, (int* argc, char*** argv));
int PDES_MPI_CALL(MPI_Init_thread, (int* argc, char*** argv, int required, int* provided));
int PDES_MPI_CALL(MPI_Finalize, (void));
int PDES_MPI_CALL(MPI_Abort, (MPI_Comm comm, int code));
int PDES_MPI_CALL(MPI_Initialized, (int* flag));
int PDES_MPI_CALL(MPI_Finalized, (int* flag));
int PDES_MPI_CALL(MPI_Query_thread, (int* provided));
int PDES_MPI_CALL(MPI_Is_thread_main, (int* flag));
int PDES_MPI_CALL(MPI_Get_version, (int* version, int* subversion));
int PDES_MPI_CALL(MPI_Get_library_version, (char* text, int* length));
int PDES_MPI_CALL(MPI_Get_processor_name, (char* name, int* length));
double PDES_MPI_CALL(MPI_Wtime, (void));
double PDES_MPI_CALL(MPI_Wtick, (void));
int PDES_MPI_CALL(MPI_Pcontrol, (int level, ...));
int PDES_MPI_CALL(MPI_Alloc_mem, (MPI_Aint size, MPI_Info info, void* address));
int PDES_MPI_CALL(MPI_Free_mem, (void* memory));

/* Charges this rank so many seconds of work. A real MPI has no such call, so put it under `#ifdef MPIX_Compute`. */
int PDES_MPI_CALL(MPIX_Compute, (double seconds));
#define MPIX_Compute MPIX_Compute

/* Errors */
int PDES_MPI_CALL(MPI_Comm_create_errhandler, (MPI_Comm_errhandler_function* function, MPI_Errhandler* handler));
int PDES_MPI_CALL(MPI_Comm_set_errhandler, (MPI_Comm comm, MPI_Errhandler handler));
int PDES_MPI_CALL(MPI_Comm_get_errhandler, (MPI_Comm comm, MPI_Errhandler* handler));
int PDES_MPI_CALL(MPI_Comm_call_errhandler, (MPI_Comm comm, int code));
int PDES_MPI_CALL(MPI_Errhandler_free, (MPI_Errhandler* handler));
int PDES_MPI_CALL(MPI_Error_class, (int code, int* kind));
int PDES_MPI_CALL(MPI_Error_string, (int code, char* text, int* length));

/* Hints and attributes */
int PDES_MPI_CALL(MPI_Info_create, (MPI_Info* info));
int PDES_MPI_CALL(MPI_Info_dup, (MPI_Info info, MPI_Info* copy));
int PDES_MPI_CALL(MPI_Info_free, (MPI_Info* info));
int PDES_MPI_CALL(MPI_Info_set, (MPI_Info info, const char* key, const char* value));
int PDES_MPI_CALL(MPI_Info_get, (MPI_Info info, const char* key, int room, char* value, int* flag));
int PDES_MPI_CALL(MPI_Comm_create_keyval, (MPI_Comm_copy_attr_function* on_copy,
    MPI_Comm_delete_attr_function* on_delete, int* key, void* state));
int PDES_MPI_CALL(MPI_Comm_free_keyval, (int* key));
int PDES_MPI_CALL(MPI_Comm_set_attr, (MPI_Comm comm, int key, void* value));
int PDES_MPI_CALL(MPI_Comm_get_attr, (MPI_Comm comm, int key, void* value, int* flag));
int PDES_MPI_CALL(MPI_Comm_delete_attr, (MPI_Comm comm, int key));
int PDES_MPI_CALL(MPI_COMM_DUP_FN, (MPI_Comm comm, int key, void* state, void* value, void* copy, int* is_kept));
int PDES_MPI_CALL(MPI_Win_create_keyval, (MPI_Win_copy_attr_function* on_copy, MPI_Win_delete_attr_function* on_delete,
    int* key, void* state));
int PDES_MPI_CALL(MPI_Win_free_keyval, (int* key));
int PDES_MPI_CALL(MPI_Win_set_attr, (MPI_Win win, int key, void* value));
int PDES_MPI_CALL(MPI_Win_get_attr, (MPI_Win win, int key, void* value, int* flag));

/* Point to point */
int PDES_MPI_CALL(MPI_Send, (const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm));
int PDES_MPI_CALL(MPI_Ssend, (const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm));
int PDES_MPI_CALL(MPI_Bsend, (const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm));
int PDES_MPI_CALL(MPI_Rsend, (const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm));
int PDES_MPI_CALL(MPI_Recv, (void* data, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm,
    MPI_Status* status));
int PDES_MPI_CALL(MPI_Sendrecv, (const void* sent, int sent_count, MPI_Datatype sent_type, int to, int sent_tag,
    void* data, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm, MPI_Status* status));
int PDES_MPI_CALL(MPI_Sendrecv_replace, (void* data, int count, MPI_Datatype type, int to, int sent_tag, int from,
    int tag, MPI_Comm comm, MPI_Status* status));
int PDES_MPI_CALL(MPI_Probe, (int from, int tag, MPI_Comm comm, MPI_Status* status));
int PDES_MPI_CALL(MPI_Iprobe, (int from, int tag, MPI_Comm comm, int* flag, MPI_Status* status));
int PDES_MPI_CALL(MPI_Buffer_attach, (void* memory, int size));
int PDES_MPI_CALL(MPI_Buffer_detach, (void* address, int* size));
int PDES_MPI_CALL(MPI_Get_count, (const MPI_Status* status, MPI_Datatype type, int* count));
int PDES_MPI_CALL(MPI_Get_elements, (const MPI_Status* status, MPI_Datatype type, int* count));
int PDES_MPI_CALL(MPI_Test_cancelled, (const MPI_Status* status, int* flag));

/* Requests */
int PDES_MPI_CALL(MPI_Isend, (const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
    MPI_Request* request));
int PDES_MPI_CALL(MPI_Issend, (const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
    MPI_Request* request));
int PDES_MPI_CALL(MPI_Ibsend, (const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
    MPI_Request* request));
int PDES_MPI_CALL(MPI_Irsend, (const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
    MPI_Request* request));
int PDES_MPI_CALL(MPI_Irecv, (void* data, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm,
    MPI_Request* request));
int PDES_MPI_CALL(MPI_Send_init, (const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
    MPI_Request* request));
int PDES_MPI_CALL(MPI_Ssend_init, (const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
    MPI_Request* request));
int PDES_MPI_CALL(MPI_Bsend_init, (const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
    MPI_Request* request));
int PDES_MPI_CALL(MPI_Rsend_init, (const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
    MPI_Request* request));
int PDES_MPI_CALL(MPI_Recv_init, (void* data, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm,
    MPI_Request* request));
int PDES_MPI_CALL(MPI_Start, (MPI_Request* request));
int PDES_MPI_CALL(MPI_Startall, (int count, MPI_Request* requests));
int PDES_MPI_CALL(MPI_Cancel, (MPI_Request* request));
int PDES_MPI_CALL(MPI_Request_free, (MPI_Request* request));
int PDES_MPI_CALL(MPI_Request_get_status, (MPI_Request request, int* flag, MPI_Status* status));
int PDES_MPI_CALL(MPI_Wait, (MPI_Request* request, MPI_Status* status));
int PDES_MPI_CALL(MPI_Waitall, (int count, MPI_Request* requests, MPI_Status* statuses));
int PDES_MPI_CALL(MPI_Waitany, (int count, MPI_Request* requests, int* index, MPI_Status* status));
int PDES_MPI_CALL(MPI_Waitsome, (int count, MPI_Request* requests, int* done, int* indices, MPI_Status* statuses));
int PDES_MPI_CALL(MPI_Test, (MPI_Request* request, int* flag, MPI_Status* status));
int PDES_MPI_CALL(MPI_Testall, (int count, MPI_Request* requests, int* flag, MPI_Status* statuses));
int PDES_MPI_CALL(MPI_Testany, (int count, MPI_Request* requests, int* index, int* flag, MPI_Status* status));
int PDES_MPI_CALL(MPI_Testsome, (int count, MPI_Request* requests, int* done, int* indices, MPI_Status* statuses));

/* Collectives that move data */
int PDES_MPI_CALL(MPI_Barrier, (MPI_Comm comm));
int PDES_MPI_CALL(MPI_Bcast, (void* data, int count, MPI_Datatype type, int root, MPI_Comm comm));
int PDES_MPI_CALL(MPI_Gather, (const void* sent, int sent_count, MPI_Datatype sent_type, void* data, int count,
    MPI_Datatype type, int root, MPI_Comm comm));
int PDES_MPI_CALL(MPI_Gatherv, (const void* sent, int sent_count, MPI_Datatype sent_type, void* data, const int* counts,
    const int* offsets, MPI_Datatype type, int root, MPI_Comm comm));
int PDES_MPI_CALL(MPI_Scatter, (const void* sent, int sent_count, MPI_Datatype sent_type, void* data, int count,
    MPI_Datatype type, int root, MPI_Comm comm));
int PDES_MPI_CALL(MPI_Scatterv, (const void* sent, const int* sent_counts, const int* sent_offsets,
    MPI_Datatype sent_type, void* data, int count, MPI_Datatype type, int root, MPI_Comm comm));
int PDES_MPI_CALL(MPI_Allgather, (const void* sent, int sent_count, MPI_Datatype sent_type, void* data, int count,
    MPI_Datatype type, MPI_Comm comm));
int PDES_MPI_CALL(MPI_Allgatherv, (const void* sent, int sent_count, MPI_Datatype sent_type, void* data,
    const int* counts, const int* offsets, MPI_Datatype type, MPI_Comm comm));
int PDES_MPI_CALL(MPI_Alltoall, (const void* sent, int sent_count, MPI_Datatype sent_type, void* data, int count,
    MPI_Datatype type, MPI_Comm comm));
int PDES_MPI_CALL(MPI_Alltoallv, (const void* sent, const int* sent_counts, const int* sent_offsets,
    MPI_Datatype sent_type, void* data, const int* counts, const int* offsets, MPI_Datatype type, MPI_Comm comm));
int PDES_MPI_CALL(MPI_Alltoallw, (const void* sent, const int* sent_counts, const int* sent_offsets,
    const MPI_Datatype* sent_types, void* data, const int* counts, const int* offsets, const MPI_Datatype* types,
    MPI_Comm comm));

/* Reductions */
int PDES_MPI_CALL(MPI_Reduce, (const void* mine, void* result, int count, MPI_Datatype type, MPI_Op op, int root,
    MPI_Comm comm));
int PDES_MPI_CALL(MPI_Allreduce, (const void* mine, void* result, int count, MPI_Datatype type, MPI_Op op,
    MPI_Comm comm));
int PDES_MPI_CALL(MPI_Scan, (const void* mine, void* result, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm));
int PDES_MPI_CALL(MPI_Exscan, (const void* mine, void* result, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm));
int PDES_MPI_CALL(MPI_Reduce_scatter, (const void* mine, void* result, const int* counts, MPI_Datatype type, MPI_Op op,
    MPI_Comm comm));
int PDES_MPI_CALL(MPI_Reduce_scatter_block, (const void* mine, void* result, int count, MPI_Datatype type, MPI_Op op,
    MPI_Comm comm));
int PDES_MPI_CALL(MPI_Reduce_local, (const void* in, void* in_and_out, int count, MPI_Datatype type, MPI_Op op));
int PDES_MPI_CALL(MPI_Op_create, (MPI_User_function* function, int commutes, MPI_Op* op));
int PDES_MPI_CALL(MPI_Op_free, (MPI_Op* op));
int PDES_MPI_CALL(MPI_Op_commutative, (MPI_Op op, int* commutes));

/* Groups */
int PDES_MPI_CALL(MPI_Group_size, (MPI_Group group, int* size));
int PDES_MPI_CALL(MPI_Group_rank, (MPI_Group group, int* rank));
int PDES_MPI_CALL(MPI_Group_compare, (MPI_Group first, MPI_Group second, int* result));
int PDES_MPI_CALL(MPI_Group_translate_ranks, (MPI_Group from, int count, const int* ranks, MPI_Group to, int* results));
int PDES_MPI_CALL(MPI_Group_union, (MPI_Group first, MPI_Group second, MPI_Group* made));
int PDES_MPI_CALL(MPI_Group_intersection, (MPI_Group first, MPI_Group second, MPI_Group* made));
int PDES_MPI_CALL(MPI_Group_difference, (MPI_Group first, MPI_Group second, MPI_Group* made));
int PDES_MPI_CALL(MPI_Group_incl, (MPI_Group group, int count, const int* ranks, MPI_Group* made));
int PDES_MPI_CALL(MPI_Group_excl, (MPI_Group group, int count, const int* ranks, MPI_Group* made));
/* NOLINTBEGIN(modernize-avoid-c-arrays) */
int PDES_MPI_CALL(MPI_Group_range_incl, (MPI_Group group, int count, int ranges[][3], MPI_Group* made));
int PDES_MPI_CALL(MPI_Group_range_excl, (MPI_Group group, int count, int ranges[][3], MPI_Group* made));
/* NOLINTEND(modernize-avoid-c-arrays) */
int PDES_MPI_CALL(MPI_Group_free, (MPI_Group* group));

/* Communicators */
int PDES_MPI_CALL(MPI_Comm_rank, (MPI_Comm comm, int* rank));
int PDES_MPI_CALL(MPI_Comm_size, (MPI_Comm comm, int* size));
int PDES_MPI_CALL(MPI_Comm_group, (MPI_Comm comm, MPI_Group* group));
int PDES_MPI_CALL(MPI_Comm_compare, (MPI_Comm first, MPI_Comm second, int* result));
int PDES_MPI_CALL(MPI_Comm_dup, (MPI_Comm comm, MPI_Comm* made));
int PDES_MPI_CALL(MPI_Comm_split, (MPI_Comm comm, int colour, int key, MPI_Comm* made));
int PDES_MPI_CALL(MPI_Comm_split_type, (MPI_Comm comm, int kind, int key, MPI_Info info, MPI_Comm* made));
int PDES_MPI_CALL(MPI_Comm_create, (MPI_Comm comm, MPI_Group group, MPI_Comm* made));
int PDES_MPI_CALL(MPI_Comm_create_group, (MPI_Comm comm, MPI_Group group, int tag, MPI_Comm* made));
int PDES_MPI_CALL(MPI_Comm_free, (MPI_Comm* comm));
int PDES_MPI_CALL(MPI_Comm_set_name, (MPI_Comm comm, const char* name));
int PDES_MPI_CALL(MPI_Comm_get_name, (MPI_Comm comm, char* name, int* length));
int PDES_MPI_CALL(MPI_Comm_test_inter, (MPI_Comm comm, int* flag));
int PDES_MPI_CALL(MPI_Comm_remote_size, (MPI_Comm comm, int* size));
int PDES_MPI_CALL(MPI_Comm_remote_group, (MPI_Comm comm, MPI_Group* group));
int PDES_MPI_CALL(MPI_Intercomm_create, (MPI_Comm comm, int leader, MPI_Comm bridge, int remote_leader, int tag,
    MPI_Comm* made));
int PDES_MPI_CALL(MPI_Intercomm_merge, (MPI_Comm comm, int is_high, MPI_Comm* made));

/* Cartesian topologies */
int PDES_MPI_CALL(MPI_Dims_create, (int ranks, int count, int* sizes));
int PDES_MPI_CALL(MPI_Cart_create, (MPI_Comm comm, int count, const int* sizes, const int* periodic, int may_reorder,
    MPI_Comm* made));
int PDES_MPI_CALL(MPI_Cart_sub, (MPI_Comm comm, const int* remains, MPI_Comm* made));
int PDES_MPI_CALL(MPI_Cart_get, (MPI_Comm comm, int room, int* sizes, int* periodic, int* coordinates));
int PDES_MPI_CALL(MPI_Cartdim_get, (MPI_Comm comm, int* count));
int PDES_MPI_CALL(MPI_Cart_rank, (MPI_Comm comm, const int* coordinates, int* rank));
int PDES_MPI_CALL(MPI_Cart_coords, (MPI_Comm comm, int rank, int room, int* coordinates));
int PDES_MPI_CALL(MPI_Cart_shift, (MPI_Comm comm, int dimension, int distance, int* from, int* to));
int PDES_MPI_CALL(MPI_Topo_test, (MPI_Comm comm, int* kind));

/* Datatypes and packing */
int PDES_MPI_CALL(MPI_Type_contiguous, (int count, MPI_Datatype type, MPI_Datatype* made));
int PDES_MPI_CALL(MPI_Type_vector, (int count, int length, int stride, MPI_Datatype type, MPI_Datatype* made));
int PDES_MPI_CALL(MPI_Type_create_hvector, (int count, int length, MPI_Aint stride, MPI_Datatype type,
    MPI_Datatype* made));
int PDES_MPI_CALL(MPI_Type_indexed, (int count, const int* lengths, const int* offsets, MPI_Datatype type,
    MPI_Datatype* made));
int PDES_MPI_CALL(MPI_Type_create_hindexed, (int count, const int* lengths, const MPI_Aint* offsets, MPI_Datatype type,
    MPI_Datatype* made));
int PDES_MPI_CALL(MPI_Type_create_indexed_block, (int count, int length, const int* offsets, MPI_Datatype type,
    MPI_Datatype* made));
int PDES_MPI_CALL(MPI_Type_create_hindexed_block, (int count, int length, const MPI_Aint* offsets, MPI_Datatype type,
    MPI_Datatype* made));
int PDES_MPI_CALL(MPI_Type_create_struct, (int count, const int* lengths, const MPI_Aint* offsets,
    const MPI_Datatype* types, MPI_Datatype* made));
int PDES_MPI_CALL(MPI_Type_create_subarray, (int count, const int* sizes, const int* lengths, const int* starts,
    int order, MPI_Datatype type, MPI_Datatype* made));
int PDES_MPI_CALL(MPI_Type_create_resized, (MPI_Datatype type, MPI_Aint lower, MPI_Aint extent, MPI_Datatype* made));
int PDES_MPI_CALL(MPI_Type_dup, (MPI_Datatype type, MPI_Datatype* made));
int PDES_MPI_CALL(MPI_Type_commit, (MPI_Datatype* type));
int PDES_MPI_CALL(MPI_Type_free, (MPI_Datatype* type));
int PDES_MPI_CALL(MPI_Type_size, (MPI_Datatype type, int* size));
int PDES_MPI_CALL(MPI_Type_size_x, (MPI_Datatype type, MPI_Count* size));
int PDES_MPI_CALL(MPI_Type_get_extent, (MPI_Datatype type, MPI_Aint* lower, MPI_Aint* extent));
int PDES_MPI_CALL(MPI_Type_get_true_extent, (MPI_Datatype type, MPI_Aint* lower, MPI_Aint* extent));
int PDES_MPI_CALL(MPI_Type_extent, (MPI_Datatype type, MPI_Aint* extent));
int PDES_MPI_CALL(MPI_Type_lb, (MPI_Datatype type, MPI_Aint* lower));
int PDES_MPI_CALL(MPI_Type_ub, (MPI_Datatype type, MPI_Aint* upper));
int PDES_MPI_CALL(MPI_Type_set_name, (MPI_Datatype type, const char* name));
int PDES_MPI_CALL(MPI_Type_get_name, (MPI_Datatype type, char* name, int* length));
int PDES_MPI_CALL(MPI_Get_address, (const void* location, MPI_Aint* address));
int PDES_MPI_CALL(MPI_Pack, (const void* data, int count, MPI_Datatype type, void* packed, int size, int* position,
    MPI_Comm comm));
int PDES_MPI_CALL(MPI_Unpack, (const void* packed, int size, int* position, void* data, int count, MPI_Datatype type,
    MPI_Comm comm));
int PDES_MPI_CALL(MPI_Pack_size, (int count, MPI_Datatype type, MPI_Comm comm, int* size));

/* One-sided communication between fences */
int PDES_MPI_CALL(MPI_Win_create, (void* memory, MPI_Aint size, int unit, MPI_Info info, MPI_Comm comm, MPI_Win* win));
int PDES_MPI_CALL(MPI_Win_free, (MPI_Win* win));
int PDES_MPI_CALL(MPI_Win_set_errhandler, (MPI_Win win, MPI_Errhandler handler));
int PDES_MPI_CALL(MPI_Win_fence, (int assertions, MPI_Win win));
int PDES_MPI_CALL(MPI_Put, (const void* data, int count, MPI_Datatype type, int target, MPI_Aint offset,
    int target_count, MPI_Datatype target_type, MPI_Win win));
int PDES_MPI_CALL(MPI_Get, (void* data, int count, MPI_Datatype type, int target, MPI_Aint offset, int target_count,
    MPI_Datatype target_type, MPI_Win win));
int PDES_MPI_CALL(MPI_Accumulate, (const void* data, int count, MPI_Datatype type, int target, MPI_Aint offset,
    int target_count, MPI_Datatype target_type, MPI_Op op, MPI_Win win));

/* clang-format on */

/* Runs `program` on virtual ranks, as the command line says. The executable's first constructor calls it. */
int pdes_mpi_simulate(int argc, char** argv, int (*program)(int, char**));
/* Ends the calling rank, or outside one returns. */
void pdes_mpi_exit(int status);

#pragma GCC visibility pop

#undef PDES_MPI_CALL

/* The names of MPI 1. */
#define MPI_Address MPI_Get_address
#define MPI_Type_hvector MPI_Type_create_hvector
#define MPI_Type_hindexed MPI_Type_create_hindexed
#define MPI_Type_struct MPI_Type_create_struct
#define MPI_Errhandler_create MPI_Comm_create_errhandler
#define MPI_Errhandler_set MPI_Comm_set_errhandler
#define MPI_Errhandler_get MPI_Comm_get_errhandler
#define MPI_Keyval_create MPI_Comm_create_keyval
#define MPI_Keyval_free MPI_Comm_free_keyval
#define MPI_Attr_put MPI_Comm_set_attr
#define MPI_Attr_get MPI_Comm_get_attr
#define MPI_Attr_delete MPI_Comm_delete_attr
#define MPI_DUP_FN MPI_COMM_DUP_FN
#define MPI_NULL_COPY_FN MPI_COMM_NULL_COPY_FN
#define MPI_NULL_DELETE_FN MPI_COMM_NULL_DELETE_FN

/* Released spellings. */
#define pdes_mpi_init MPI_Init
#define pdes_mpi_finalize MPI_Finalize
#define pdes_mpi_abort MPI_Abort
#define pdes_mpi_comm_rank MPI_Comm_rank
#define pdes_mpi_comm_size MPI_Comm_size
#define pdes_mpi_wtime MPI_Wtime
#define pdes_mpi_send MPI_Send
#define pdes_mpi_recv MPI_Recv
#define pdes_mpi_isend MPI_Isend
#define pdes_mpi_irecv MPI_Irecv
#define pdes_mpi_wait MPI_Wait
#define pdes_mpi_waitall MPI_Waitall
#define pdes_mpi_sendrecv MPI_Sendrecv
#define pdes_mpi_barrier MPI_Barrier
#define pdes_mpi_bcast MPI_Bcast
#define pdes_mpi_reduce MPI_Reduce
#define pdes_mpi_allreduce MPI_Allreduce
#define pdes_mpi_get_count MPI_Get_count
#define pdes_mpi_compute MPIX_Compute

#ifdef __cplusplus
}
#endif
