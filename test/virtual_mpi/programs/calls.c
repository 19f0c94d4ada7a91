/* Each family of calls, with results that any MPI must print alike. It needs from 4 to 40 ranks. */

#include <stddef.h>
#include <stdlib.h>

#include "lines.h"

static int rank, size, next, before;
static int out[400], in[400];

static void reset(void) {
  for (int at = 0; at < 400; ++at) out[at] = 1000 * rank + at, in[at] = -1;
}

static void show(int count) {
  add_all(in, count);
  reset();
}

static int or_none(int value) { return value < 0 ? -9 : value; }

static void moving(void) {
  int counts[most_ranks], offsets[most_ranks], pairwise[most_ranks], bytes[most_ranks];
  MPI_Datatype types[most_ranks];
  for (int at = 0; at < size; ++at) {
    counts[at] = at % 3, offsets[at] = 3 * (size - 1 - at), pairwise[at] = (at + rank) % 3;
    bytes[at] = offsets[at] * (int)sizeof(int), types[at] = (at + rank) % 2 ? MPI_INT : MPI_UNSIGNED;
  }
  MPI_Gather(rank == 2 ? MPI_IN_PLACE : out, 2, MPI_INT, in, 2, MPI_INT, 2, WORLD), show(2 * size);
  MPI_Gatherv(out, counts[rank], MPI_INT, in, counts, offsets, MPI_INT, 1, WORLD), show(3 * size);
  MPI_Scatter(out, 2, MPI_INT, rank == 3 ? MPI_IN_PLACE : in, 2, MPI_INT, 3, WORLD), show(3);
  MPI_Scatterv(out, counts, offsets, MPI_INT, in, counts[rank], MPI_INT, 2, WORLD), show(3);
  end_line("with a root");
  MPI_Allgather(out, 1, MPI_INT, in, 1, MPI_INT, WORLD), show(size);
  in[offsets[rank]] = rank;
  MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, in, counts, offsets, MPI_INT, WORLD), show(3 * size);
  end_line("all-gather");
  MPI_Alltoall(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, out, 1, MPI_INT, WORLD), add_all(out, size), reset();
  MPI_Alltoallv(out, pairwise, offsets, MPI_INT, in, pairwise, offsets, MPI_INT, WORLD), show(3 * size);
  MPI_Alltoallw(out, pairwise, bytes, types, in, pairwise, bytes, types, WORLD), show(3 * size);
  end_line("all-to-all");
  MPI_Reduce_scatter(out, in, counts, MPI_INT, MPI_SUM, WORLD), show(3);
  MPI_Reduce_scatter_block(out, in, 2, MPI_INT, MPI_MAX, WORLD), show(3);
  end_line("reduce-scatter");
}

/* Items are the functions a x + b, with a gap between a and b. Their order matters. */
static void compose(void* first, void* second, int* count, MPI_Datatype* type) {
  (void)type;
  for (int *f = first, *g = second, left = *count; left > 0; --left, f += 3, g += 3)
    g[2] = (g[0] * f[2] + g[2]) % 9973, g[0] = f[0] * g[0] % 9973;
}

static void combining(void) {
  MPI_Op op;
  MPI_Datatype function;
  MPI_Op_create(compose, 0, &op);
  MPI_Type_vector(2, 1, 2, MPI_INT, &function);
  MPI_Type_commit(&function);
  MPI_Reduce(out + 2, in, 2, function, op, size - 2, WORLD), show(rank == size - 2 ? 6 : 0);
  MPI_Allreduce(out + 2, in, 2, function, op, WORLD), show(6);
  MPI_Scan(out + 2, in, 2, function, op, WORLD), show(6);
  MPI_Exscan(out + 2, in, 2, function, op, WORLD), show(rank > 0 ? 6 : 0);
  MPI_Reduce_local(out + 2, out + 9, 1, function, op), add_all(out + 9, 3), reset();
  MPI_Op_free(&op);
  struct {
    double value;
    int place;
  } mine[2] = {{rank % 3, size - rank}, {-rank, rank}}, least[2], most[2];
  MPI_Allreduce(mine, least, 2, MPI_DOUBLE_INT, MPI_MINLOC, WORLD);
  MPI_Scan(mine, most, 2, MPI_DOUBLE_INT, MPI_MAXLOC, WORLD);
  for (int at = 0; at < 2; ++at) ADD(" %g@%d %g@%d", least[at].value, least[at].place, most[at].value, most[at].place);
  static long double wide[2];
  wide[0] = rank, MPI_Allreduce(&wide[0], &wide[1], 1, MPI_LONG_DOUBLE, MPI_SUM, WORLD), ADD(" %Lg", wide[1]);
  end_line("operations");
}

/* Two items go to the next rank as plain numbers, and 5 numbers into items. */
static void try_type(const char* title, MPI_Datatype type) {
  MPI_Aint bounds[4];
  MPI_Status status;
  int facts[4] = {0};
  MPI_Type_commit(&type);
  MPI_Type_size(type, &facts[0]);
  MPI_Type_get_extent(type, &bounds[0], &bounds[1]);
  MPI_Type_get_true_extent(type, &bounds[2], &bounds[3]);
  for (int at = 0; at < 4; ++at) ADD(" %ld", (long)bounds[at]);
  MPI_Sendrecv(out + 30, 2, type, next, 0, in, 99, MPI_INT, before, 0, WORLD, &status), show(13);
  MPI_Sendrecv(out, 5, MPI_INT, next, 0, in + 30, 3, type, before, 0, WORLD, &status), show(60);
  MPI_Get_count(&status, type, &facts[1]), facts[1] = or_none(facts[1]);
  MPI_Get_elements(&status, type, &facts[2]);
  char packed[400];
  MPI_Pack(out + 30, 1, type, packed, sizeof packed, &facts[3], WORLD);
  int position = 0;
  MPI_Unpack(packed, facts[3], &position, in, facts[0] / (int)sizeof(int), MPI_INT, WORLD), show(7);
  add_all(facts, 4);
  MPI_Type_free(&type);
  end_line(title);
}

static void datatypes(void) {
  const int lengths[] = {2, 0, 1}, places[] = {4, 9, -1}, sizes[] = {3, 4}, parts[] = {2, 3}, starts[] = {1, 1};
  const MPI_Aint offsets[] = {12, 40, 0};
  MPI_Datatype type, pair;
  MPI_Type_vector(2, 1, 2, MPI_INT, &pair);
  MPI_Type_contiguous(2, pair, &type), try_type("contiguous", type);
  MPI_Type_vector(3, 2, -3, MPI_INT, &type), try_type("backwards", type);
  MPI_Type_create_hvector(2, 1, 20, pair, &type), try_type("hvector", type);
  MPI_Type_indexed(3, lengths, places, MPI_INT, &type), try_type("indexed", type);
  MPI_Type_create_hindexed(3, lengths, offsets, pair, &type), try_type("hindexed", type);
  MPI_Type_create_indexed_block(3, 1, places, MPI_INT, &type), try_type("blocks", type);
  MPI_Type_create_resized(pair, -4, 16, &type), try_type("resized", type);
  MPI_Type_create_subarray(2, sizes, parts, starts, MPI_ORDER_C, MPI_INT, &type), try_type("subarray", type);
  MPI_Type_create_subarray(2, sizes, parts, starts, MPI_ORDER_FORTRAN, MPI_INT, &type), try_type("by columns", type);

  struct particle {
    double mass;
    char kind;
  } mine[2] = {{rank, 'a'}, {-rank, 'b'}};
  const int ones[] = {1, 1};
  const MPI_Datatype members[] = {MPI_DOUBLE, MPI_CHAR};
  MPI_Aint where[] = {offsetof(struct particle, mass), offsetof(struct particle, kind)};
  MPI_Type_create_struct(2, ones, where, members, &type), MPI_Type_commit(&type);
  MPI_Sendrecv_replace(mine, 2, type, next, 0, before, 0, WORLD, MPI_STATUS_IGNORE);
  MPI_Get_address(&mine[0].mass, &where[0]), MPI_Get_address(&mine[0].kind, &where[1]);
  MPI_Type_create_struct(2, ones, where, members, &type), MPI_Type_commit(&type);
  MPI_Bcast(MPI_BOTTOM, 1, type, 2, WORLD);
  ADD(" %g%c %g%c", mine[0].mass, mine[0].kind, mine[1].mass, mine[1].kind);
  end_line("structs");
}

static void requests(void) {
  MPI_Request all[4];
  MPI_Status status, statuses[4];
  int flag = 0, index = 0, indices[4], count = 0;
  char room[2 * (40 + MPI_BSEND_OVERHEAD)];
  MPI_Buffer_attach(room, sizeof room);
  MPI_Bsend(out, 7, MPI_INT, next, 3, WORLD);
  MPI_Issend(out + 1, 1, MPI_INT, next, 4, WORLD, &all[0]);
  while (!flag) MPI_Iprobe(before, 4, WORLD, &flag, &status);
  MPI_Probe(MPI_ANY_SOURCE, MPI_ANY_TAG, WORLD, &status), MPI_Get_count(&status, MPI_INT, &count);
  MPI_Test(&all[0], &flag, MPI_STATUS_IGNORE), ADD(" %d %d %d %d", status.MPI_SOURCE, status.MPI_TAG, count, flag);
  MPI_Barrier(WORLD);
  MPI_Irecv(in, 7, MPI_INT, before, 3, WORLD, &all[1]);
  MPI_Irecv(in + 7, 1, MPI_INT, before, 4, WORLD, &all[2]);
  MPI_Irecv(in + 8, 1, MPI_INT, before, 5, WORLD, &all[3]);
  MPI_Waitany(4, all, &index, &status);
  for (int left = 2; left > 0; left -= count) MPI_Waitsome(4, all, &count, indices, statuses);
  MPI_Testall(4, all, &flag, statuses), ADD(" %d", flag);
  MPI_Cancel(&all[3]), MPI_Wait(&all[3], &status), MPI_Test_cancelled(&status, &flag), ADD(" %d", flag);
  MPI_Testany(4, all, &index, &flag, &status), ADD(" %d %d", or_none(index), flag);
  MPI_Testsome(4, all, &count, indices, statuses), ADD(" %d", or_none(count)), show(9);
  void* attached = NULL;
  MPI_Buffer_detach((void*)&attached, &count), ADD(" %d", attached == room && count == sizeof room);

  MPI_Recv_init(in, 1, MPI_INT, before, 6, WORLD, &all[0]);
  MPI_Ssend_init(out, 1, MPI_INT, next, 6, WORLD, &all[1]);
  for (int round = 0; round < 3; ++round, out[0] = in[0] + 1) MPI_Startall(2, all), MPI_Waitall(2, all, statuses);
  MPI_Request_free(&all[0]), MPI_Request_free(&all[1]);
  MPI_Isend(out + 5, 1, MPI_INT, next, 7, WORLD, &all[0]), MPI_Request_free(&all[0]);
  MPI_Recv(in + 1, 1, MPI_INT, before, 7, WORLD, &status);
  MPI_Barrier(WORLD), show(2);
  end_line("requests");
}

static void describe(MPI_Comm comm) {
  int facts[3] = {-9, -9, -9};
  if (comm != MPI_COMM_NULL) {
    MPI_Comm_rank(comm, &facts[0]), MPI_Comm_size(comm, &facts[1]);
    MPI_Scan(&rank, &facts[2], 1, MPI_INT, MPI_SUM, comm);
  }
  add_all(facts, 3);
}

static int count_deletion(MPI_Comm comm, int key, void* value, void* state) {
  (void)comm, (void)key, (void)state;
  return ++*(int*)value, MPI_SUCCESS;
}

/* The root is the second of the even ranks' group. */
static void between_groups(MPI_Comm across) {
  int place, own, others, counts[most_ranks];
  MPI_Comm_rank(across, &place), MPI_Comm_size(across, &own), MPI_Comm_remote_size(across, &others);
  const int in_roots_group = place == 1 ? MPI_ROOT : MPI_PROC_NULL, root = rank % 2 ? 1 : in_roots_group;
  MPI_Bcast(out, 2, MPI_INT, root, across), add_all(out, 2), reset();
  MPI_Gather(out, 1, MPI_INT, in, 1, MPI_INT, root, across), show(others);
  MPI_Scatter(out, 1, MPI_INT, in, 1, MPI_INT, root, across), show(1);
  MPI_Reduce(out, in, 1, MPI_INT, MPI_SUM, root, across), show(1);
  MPI_Allreduce(out, in, 1, MPI_INT, MPI_SUM, across), show(1);
  MPI_Allgather(out, 1, MPI_INT, in, 1, MPI_INT, across), show(others);
  MPI_Alltoall(out, 1, MPI_INT, in, 1, MPI_INT, across), show(others);
  for (int at = 0; at < own; ++at) counts[at] = others;
  MPI_Reduce_scatter(out, in, counts, MPI_INT, MPI_SUM, across), show(others);
}

static void communicators(void) {
  MPI_Comm copy, half, made, across;
  MPI_Status status;
  int key, deletions = 0, flag, *value;
  MPI_Comm_create_keyval(MPI_COMM_DUP_FN, count_deletion, &key, NULL);
  MPI_Comm_set_attr(WORLD, key, &deletions);
  MPI_Comm_dup(WORLD, &copy), MPI_Comm_compare(WORLD, copy, &flag), ADD(" %d", flag == MPI_CONGRUENT);
  MPI_Comm_get_attr(copy, key, (void*)&value, &flag), ADD(" %d", flag && value == &deletions);
  MPI_Request request;
  MPI_Irecv(in, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, copy, &request);
  MPI_Sendrecv(out, 1, MPI_INT, next, 0, in + 1, 1, MPI_INT, before, 0, WORLD, &status);
  MPI_Send(out + 1, 1, MPI_INT, before, 0, copy), MPI_Comm_free(&copy), MPI_Wait(&request, &status);
  MPI_Comm_delete_attr(WORLD, key), ADD(" %d %d", status.MPI_SOURCE, deletions), show(2);

  MPI_Comm_split(WORLD, rank == 1 ? MPI_UNDEFINED : rank % 2, rank * rank % 5, &made), describe(made);
  MPI_Comm_split(WORLD, rank % 2, -rank, &half), describe(half);
  MPI_Intercomm_create(half, 0, WORLD, size - 1 - (size - rank) % 2, 1, &across);
  MPI_Comm_remote_size(across, &flag), ADD(" %d", flag);
  MPI_Comm_rank(across, &flag);
  if (flag < 2) MPI_Sendrecv(out, 1, MPI_INT, 1 - flag, 0, in, 1, MPI_INT, 1 - flag, 0, across, &status);
  MPI_Intercomm_merge(across, rank % 2 == 0, &made), describe(made), show(1);
  between_groups(across);

  MPI_Group world, some, others, mixed[3];
  const int chosen[] = {3, 0, 1};
  int ranges[][3] = {{size - 1, 1, -2}};
  MPI_Comm_group(WORLD, &world), MPI_Group_incl(world, 3, chosen, &some),
      MPI_Group_range_excl(world, 1, ranges, &others);
  MPI_Group_union(some, others, &mixed[0]), MPI_Group_intersection(some, others, &mixed[1]);
  MPI_Group_difference(some, others, &mixed[2]);
  for (int at = 0; at < 3; ++at) MPI_Comm_create(WORLD, mixed[at], &made), describe(made);
  MPI_Group_translate_ranks(world, 1, &rank, some, &flag), ADD(" %d", or_none(flag));
  if (flag != MPI_UNDEFINED) MPI_Comm_create_group(WORLD, some, 0, &made), describe(made);
  end_line("communicators");
}

static void grids(void) {
  for (int places = 1; places < 100 && rank == 0; places += places % 7 + 1) {
    int sizes[3] = {0, places % 2 ? 0 : 2, 0};
    MPI_Dims_create(places, 3, sizes), add_all(sizes, 3);
  }
  const int sizes[] = {size / 2, 2}, periodic[] = {0, 1}, remains[] = {1, 0};
  MPI_Comm grid, column;
  MPI_Cart_create(WORLD, 2, sizes, periodic, 0, &grid), describe(grid);
  if (grid != MPI_COMM_NULL) {
    MPI_Cart_get(grid, 2, in, in + 2, in + 4), MPI_Cart_coords(grid, 3, 2, in + 6);
    MPI_Cart_shift(grid, 0, 1, in + 8, in + 9), MPI_Cart_shift(grid, 1, -3, in + 10, in + 11);
    in[8] = or_none(in[8]), in[9] = or_none(in[9]), in[7] -= 5;
    MPI_Cart_rank(grid, in + 6, in + 12), show(13);
    MPI_Cart_sub(grid, remains, &column), describe(column);
  }
  end_line("grids");
}

static void windows(void) {
  MPI_Win win;
  MPI_Datatype spaced;
  MPI_Type_vector(2, 1, 3, MPI_INT, &spaced), MPI_Type_commit(&spaced);
  int* const memory = malloc(8 * sizeof(int));
  for (int at = 0; at < 8; ++at) memory[at] = rank + at;
  MPI_Win_create(memory, 8 * sizeof(int), sizeof(int), MPI_INFO_NULL, WORLD, &win);
  MPI_Win_fence(0, win);
  MPI_Put(out, 2, MPI_INT, next, 1, 1, spaced, win), MPI_Put(out, 1, MPI_INT, before, 2, 2, MPI_INT, win);
  MPI_Get(in, 1, spaced, before, 6, 2, MPI_INT, win);
  MPI_Accumulate(out, 1, MPI_INT, 1, 0, 1, MPI_INT, MPI_SUM, win);
  MPI_Win_fence(0, win), MPI_Win_free(&win);
  add_all(memory, 8), show(4), free(memory);
  end_line("windows");
}

static void note_error(MPI_Comm* comm, int* code, ...) {
  int kind = 0;
  MPI_Error_class(*code, &kind), ADD(" handled %d %d", *comm != WORLD, kind == MPI_ERR_RANK);
}

static void errors(void) {
  MPI_Comm own;
  MPI_Errhandler handler;
  MPI_Request request;
  MPI_Status status;
  int kinds[4];
  MPI_Comm_dup(WORLD, &own), MPI_Comm_set_errhandler(own, MPI_ERRORS_RETURN);
  MPI_Error_class(MPI_Send(out, -1, MPI_INT, next, 0, own), &kinds[0]);
  MPI_Error_class(MPI_Bcast(out, 1, MPI_INT, size, own), &kinds[1]);
  MPI_Irecv(in, 1, MPI_INT, before, 0, own, &request), MPI_Send(out, 2, MPI_INT, next, 0, own);
#ifdef MPIX_Compute
  kinds[2] = MPI_Waitall(1, &request, &status), kinds[3] = status.MPI_ERROR;
#else /* Open MPI 4.1 hangs in MPI_Waitall on a request that has failed already. */
  kinds[2] = MPI_ERR_IN_STATUS, MPI_Error_class(MPI_Wait(&request, &status), &kinds[3]);
#endif
  ADD(" %d %d", kinds[0] == MPI_ERR_COUNT, kinds[1] == MPI_ERR_ROOT);
  ADD(" %d %d", kinds[2] == MPI_ERR_IN_STATUS, kinds[3] == MPI_ERR_TRUNCATE);
  MPI_Comm_create_errhandler(note_error, &handler), MPI_Comm_set_errhandler(own, handler);
  MPI_Errhandler_free(&handler);
  MPI_Send(out, 1, MPI_INT, size, 0, own);
  end_line("errors");
}

int main(int argc, char** argv) {
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(WORLD, &rank), MPI_Comm_size(WORLD, &size);
  next = (rank + 1) % size, before = (rank + size - 1) % size;
  reset(), moving(), combining(), datatypes(), requests(), communicators(), grids(), windows(), errors();
  MPI_Finalize();
  return provided < MPI_THREAD_FUNNELED;
}
