// The sends and receives that wait, probes, and statuses.

#include "transfers.hpp"

using namespace virtual_mpi;

namespace {

int transfer_now(const char* name, transfer_mode mode, const void* data, int count, MPI_Datatype type, int peer,
                 int tag, MPI_Comm comm, MPI_Status* status = MPI_STATUS_IGNORE) {
  return call(name, comm, [&](rank& self) {
    const scope ranks = scope_of(self, comm);
    const int number = begin(self, transfer_of(self, mode, data, count, type, peer, tag, ranks));
    finish(self, number);
    report(self.operations[number], ranks.peers(), status);
  });
}

/// Gives whether a message has come.
bool probe(rank& self, const scope& ranks, const envelope& wanted, MPI_Status* status) {
  if (wanted.peer == MPI_PROC_NULL) {
    set_status(status, {}, {MPI_PROC_NULL});
    return true;
  }
  const matcher::arrival* const found = self.operations.find(wanted);
  if (found != nullptr) set_status(status, ranks.peers(), {found->sender, found->sent.tag}, size_of(found->sent));
  return found != nullptr;
}

MPI_Aint bytes_in(const MPI_Status* status) {
  require(status != MPI_STATUS_IGNORE, MPI_ERR_ARG, "there is no status");
  return static_cast<MPI_Aint>(status->pdes_bytes);
}

/// A send takes its data as it begins, so the two buffers may be one.
int exchange(const char* name, const void* sent, int sent_count, MPI_Datatype sent_type, int to, int sent_tag,
             void* data, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm, MPI_Status* status) {
  return call(name, comm, [&](rank& self) {
    const scope ranks = scope_of(self, comm);
    const transfer in = transfer_of(self, transfer_mode::receive, data, count, type, from, tag, ranks);
    const int sending =
        begin(self, transfer_of(self, transfer_mode::standard, sent, sent_count, sent_type, to, sent_tag, ranks));
    const int receiving = begin(self, in);
    finish(self, receiving);
    finish(self, sending);
    report(self.operations[receiving], ranks.peers(), status);
  });
}

}  // namespace

int MPI_Send(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm) {
  return transfer_now(__func__, transfer_mode::standard, data, count, type, to, tag, comm);
}

int MPI_Ssend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm) {
  return transfer_now(__func__, transfer_mode::synchronous, data, count, type, to, tag, comm);
}

int MPI_Bsend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm) {
  return transfer_now(__func__, transfer_mode::buffered, data, count, type, to, tag, comm);
}

/// The standard lets a ready send be a standard one.
int MPI_Rsend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm) {
  return transfer_now(__func__, transfer_mode::standard, data, count, type, to, tag, comm);
}

int MPI_Recv(void* data, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm, MPI_Status* status) {
  return transfer_now(__func__, transfer_mode::receive, data, count, type, from, tag, comm, status);
}

int MPI_Sendrecv(const void* sent, int sent_count, MPI_Datatype sent_type, int to, int sent_tag, void* data, int count,
                 MPI_Datatype type, int from, int tag, MPI_Comm comm, MPI_Status* status) {
  return exchange(__func__, sent, sent_count, sent_type, to, sent_tag, data, count, type, from, tag, comm, status);
}

int MPI_Sendrecv_replace(void* data, int count, MPI_Datatype type, int to, int sent_tag, int from, int tag,
                         MPI_Comm comm, MPI_Status* status) {
  return exchange(__func__, data, count, type, to, sent_tag, data, count, type, from, tag, comm, status);
}

int MPI_Probe(int from, int tag, MPI_Comm comm, MPI_Status* status) {
  return call(__func__, comm, [&](rank& self) {
    const scope ranks = scope_of(self, comm);
    const envelope wanted = envelope_of(ranks, from, tag, true);
    while (!probe(self, ranks, wanted, status)) self.wait_for_message(wanted);
  });
}

int MPI_Iprobe(int from, int tag, MPI_Comm comm, int* flag, MPI_Status* status) {
  return call(__func__, comm, [&](rank& self) {
    const scope ranks = scope_of(self, comm);
    const envelope wanted = envelope_of(ranks, from, tag, true);
    output(flag) = static_cast<int>(probe(self, ranks, wanted, status));
    if (*flag == 0) self.pay_for_poll(wanted);
  });
}

int MPI_Buffer_attach(void* memory, int size) {
  return call(__func__, [&](rank& self) {
    require(!self.objects().attached, MPI_ERR_BUFFER, "a buffer is attached already");
    require(size >= 0, MPI_ERR_ARG, "the size is negative");
    self.objects().attached = {memory, size};
  });
}

int MPI_Buffer_detach(void* address, int* size) {
  return call(__func__, [&](rank& self) {
    const attached_buffer room = std::exchange(self.objects().attached, {}).value_or(attached_buffer{nullptr, 0});
    if (!room.leaving.empty() && room.leaving.back().first > self.now()) self.wait_until(room.leaving.back().first);
    output(static_cast<void**>(address)) = room.memory;
    output(size) = room.size;
  });
}

int MPI_Get_count(const MPI_Status* status, MPI_Datatype type, int* count) {
  return call(__func__, [&](rank& self) {
    const MPI_Aint size = type_of(self, type)->size;
    if (size == 0) return static_cast<void>(output(count) = 0);
    output(count) = bytes_in(status) % size == 0 ? static_cast<int>(bytes_in(status) / size) : MPI_UNDEFINED;
  });
}

int MPI_Get_elements(const MPI_Status* status, MPI_Datatype type, int* count) {
  return call(__func__, [&](rank& self) {
    output(count) = static_cast<int>(elements_in(*type_of(self, type), bytes_in(status)).value_or(MPI_UNDEFINED));
  });
}

int MPI_Test_cancelled(const MPI_Status* status, int* flag) {
  return call(__func__, [&](rank& /*self*/) {
    bytes_in(status);
    output(flag) = status->pdes_cancelled;
  });
}
