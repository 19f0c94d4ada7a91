// The calls of mpi.h. A wrong argument ends the run, as under MPI's default error handler.

#include <cmath>
#include <span>
#include <string_view>
#include <vector>

#include "../include/mpi.h"
#include "collectives.hpp"
#include "datatypes.hpp"
#include "rank.hpp"

namespace {

using pdes::detail::concat;
using virtual_mpi::rank;
using phase = virtual_mpi::standing::phase;

static_assert(MPI_ANY_SOURCE == virtual_mpi::any &&
              MPI_ANY_TAG == virtual_mpi::any);  // NOLINT(misc-redundant-expression)

void require(bool holds, const char* complaint) {
  if (!holds) throw pdes::error(complaint);
}

rank& caller(std::string_view call) {
  rank* const self = rank::running();
  require(self != nullptr, "only the thread that runs a virtual rank's `main` may call MPI");
  self->state.call = {};
  call.copy(self->state.call.data(), self->state.call.size() - 1);
  return *self;
}

rank& enter(std::string_view call, MPI_Comm comm = MPI_COMM_WORLD) {
  rank& self = caller(call);
  require(self.state.at == phase::running, "called before MPI_Init or after MPI_Finalize");
  require(comm == MPI_COMM_WORLD, "the communicator is not MPI_COMM_WORLD");
  return self;
}

template <class Byte, class Void>
  requires std::is_void_v<Void>
std::span<Byte> bytes_at(Void* data, int count, MPI_Datatype type) {
  require(count >= 0, "the count is negative");
  require(count == 0 || (data != nullptr && data != MPI_IN_PLACE), "there is no buffer");
  return {static_cast<Byte*>(data), static_cast<std::size_t>(count) * virtual_mpi::size_of(type)};
}

int checked(const rank& self, int other) {
  if (other >= 0 && other < self.size()) return other;
  throw pdes::error(concat("there is no rank ", other, " among ", self.size()));
}

int begin_send(rank& self, const void* data, int count, MPI_Datatype type, int to, int tag) {
  require(tag >= 0, "the tag is negative");
  const auto bytes = bytes_at<const char>(data, count, type);
  return to == MPI_PROC_NULL ? self.begin_nothing(to) : self.begin_send(bytes, checked(self, to), tag);
}

int begin_receive(rank& self, void* data, int count, MPI_Datatype type, int from, int tag) {
  require(tag >= 0 || tag == MPI_ANY_TAG, "the tag is negative");
  const auto room = bytes_at<char>(data, count, type);
  if (from == MPI_PROC_NULL) return self.begin_nothing(from);
  return self.begin_receive(room, from == MPI_ANY_SOURCE ? from : checked(self, from), tag);
}

int finish(rank& self, MPI_Request request, MPI_Status* status) {
  const virtual_mpi::operation ended = request == MPI_REQUEST_NULL ? virtual_mpi::operation() : self.wait(request);
  if (status != MPI_STATUS_IGNORE) *status = {ended.source, ended.tag, MPI_SUCCESS, ended.bytes};
  return MPI_SUCCESS;
}

/// Gives the sum if this rank is the root.
std::vector<char> reduce(rank& self, const void* mine, int count, MPI_Datatype type, MPI_Op op, int root) {
  const auto own = bytes_at<const char>(mine, count, type);
  virtual_mpi::combine(op, type, {}, {});  // A wrong operation shows on one rank too.
  std::vector<char> sum(own.begin(), own.end());
  virtual_mpi::reduce(self, sum, type, op, checked(self, root));
  return sum;
}

}  // namespace

int MPI_Init(int* /*argc*/, char*** /*argv*/) {
  require(std::exchange(caller("MPI_Init").state.at, phase::running) == phase::uninitialized, "called twice");
  return MPI_SUCCESS;
}

int MPI_Finalize() {
  enter("MPI_Finalize").state.at = phase::finalized;
  return MPI_SUCCESS;
}

int MPI_Abort(MPI_Comm /*comm*/, int code) {
  caller("MPI_Abort");
  throw pdes::error(concat("the program gave the code ", code));
}

int MPI_Comm_rank(MPI_Comm comm, int* rank) {
  *rank = enter("MPI_Comm_rank", comm).index();
  return MPI_SUCCESS;
}

int MPI_Comm_size(MPI_Comm comm, int* size) {
  *size = enter("MPI_Comm_size", comm).size();
  return MPI_SUCCESS;
}

double MPI_Wtime() { return static_cast<double>(caller("MPI_Wtime").read_clock()) / virtual_mpi::ticks_per_second; }

int MPIX_Compute(double seconds) {
  rank& self = caller("MPIX_Compute");
  require(seconds >= 0 && seconds <= 1e6, "the time must be from 0 to a million seconds");
  self.sleep(std::llround(seconds * virtual_mpi::ticks_per_second));
  return MPI_SUCCESS;
}

int MPI_Send(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm) {
  rank& self = enter("MPI_Send", comm);
  return finish(self, begin_send(self, data, count, type, to, tag), MPI_STATUS_IGNORE);
}

int MPI_Recv(void* data, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm, MPI_Status* status) {
  rank& self = enter("MPI_Recv", comm);
  return finish(self, begin_receive(self, data, count, type, from, tag), status);
}

int MPI_Isend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm, MPI_Request* request) {
  *request = begin_send(enter("MPI_Isend", comm), data, count, type, to, tag);
  return MPI_SUCCESS;
}

int MPI_Irecv(void* data, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm, MPI_Request* request) {
  *request = begin_receive(enter("MPI_Irecv", comm), data, count, type, from, tag);
  return MPI_SUCCESS;
}

int MPI_Wait(MPI_Request* request, MPI_Status* status) {
  return finish(enter("MPI_Wait"), std::exchange(*request, MPI_REQUEST_NULL), status);
}

int MPI_Waitall(int count, MPI_Request* requests, MPI_Status* statuses) {
  rank& self = enter("MPI_Waitall");
  require(count >= 0, "the count is negative");
  for (int at = 0; at < count; ++at) {
    finish(self, std::exchange(requests[at], MPI_REQUEST_NULL),
           statuses == MPI_STATUSES_IGNORE ? statuses : statuses + at);
  }
  return MPI_SUCCESS;
}

int MPI_Sendrecv(const void* sent, int sent_count, MPI_Datatype sent_type, int to, int sent_tag, void* data, int count,
                 MPI_Datatype type, int from, int tag, MPI_Comm comm, MPI_Status* status) {
  rank& self = enter("MPI_Sendrecv", comm);
  const int sending = begin_send(self, sent, sent_count, sent_type, to, sent_tag);
  finish(self, begin_receive(self, data, count, type, from, tag), status);
  return finish(self, sending, MPI_STATUS_IGNORE);
}

int MPI_Barrier(MPI_Comm comm) {
  virtual_mpi::barrier(enter("MPI_Barrier", comm));
  return MPI_SUCCESS;
}

int MPI_Bcast(void* data, int count, MPI_Datatype type, int root, MPI_Comm comm) {
  rank& self = enter("MPI_Bcast", comm);
  virtual_mpi::broadcast(self, bytes_at<char>(data, count, type), checked(self, root));
  return MPI_SUCCESS;
}

int MPI_Reduce(const void* mine, void* result, int count, MPI_Datatype type, MPI_Op op, int root, MPI_Comm comm) {
  rank& self = enter("MPI_Reduce", comm);
  const bool is_root = self.index() == root;
  const std::vector<char> sum = reduce(self, is_root && mine == MPI_IN_PLACE ? result : mine, count, type, op, root);
  if (is_root) std::ranges::copy(sum, bytes_at<char>(result, count, type).begin());
  return MPI_SUCCESS;
}

/// Through one rank, so that all get the same bits.
int MPI_Allreduce(const void* mine, void* result, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm) {
  rank& self = enter("MPI_Allreduce", comm);
  const auto room = bytes_at<char>(result, count, type);
  std::ranges::copy(reduce(self, mine == MPI_IN_PLACE ? result : mine, count, type, op, 0), room.begin());
  virtual_mpi::broadcast(self, room, 0);
  return MPI_SUCCESS;
}

int MPI_Get_count(const MPI_Status* status, MPI_Datatype type, int* count) {
  enter("MPI_Get_count");
  require(status != MPI_STATUS_IGNORE, "there is no status");
  const std::size_t size = virtual_mpi::size_of(type);
  *count = status->pdes_bytes % size == 0 ? static_cast<int>(status->pdes_bytes / size) : MPI_UNDEFINED;
  return MPI_SUCCESS;
}

void pdes_mpi_exit(int status) {
  if (rank::running() != nullptr) throw rank::departure{status};
}
