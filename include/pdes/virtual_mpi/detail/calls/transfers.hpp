#pragma once

#include <utility>

#include "call.hpp"

/// The program's sends and receives, whether it waits for them at once or holds a request.
namespace virtual_mpi {

inline envelope envelope_of(const scope& ranks, int peer, int tag, bool is_receive) {
  require(tag >= 0 || (is_receive && tag == MPI_ANY_TAG), MPI_ERR_TAG, "the tag is negative");
  const bool is_special = peer == MPI_PROC_NULL || (is_receive && peer == MPI_ANY_SOURCE);
  return {is_special ? peer : ranks.peers()[ranks.peers().checked(peer)], tag, ranks.context};
}

inline transfer transfer_of(rank& self, transfer_mode mode, const void* data, int count, MPI_Datatype type, int peer,
                            int tag, const scope& ranks) {
  return {mode, buffer_of(self, data, count, type), envelope_of(ranks, peer, tag, mode == transfer_mode::receive)};
}

/// A buffered message takes its room until it has left. The send is done at once.
inline int begin_buffered_send(rank& self, const transfer& what) {
  std::optional<attached_buffer>& attached = self.objects().attached;
  if (!attached) refuse(MPI_ERR_BUFFER, "no buffer is attached");
  attached_buffer& room = *attached;
  for (; !room.leaving.empty() && room.leaving.front().first <= self.now(); room.leaving.pop_front())
    room.used -= room.leaving.front().second;
  const std::size_t bytes = what.items.size() + MPI_BSEND_OVERHEAD;
  require(room.used + bytes <= static_cast<std::size_t>(room.size), MPI_ERR_BUFFER,
          "the attached buffer has no room for the message and MPI_BSEND_OVERHEAD");
  const int number = begin_send(self, what.with, what.items.packed(), what.mode);
  room.leaving.emplace_back(std::exchange(self.operations[number].done_at, self.now()), bytes);
  room.used += bytes;
  return number;
}

inline int begin(rank& self, const transfer& what) {
  if (what.with.peer == MPI_PROC_NULL) return self.operations.begin({.with = {MPI_PROC_NULL}, .done_at = 0});
  if (what.mode == transfer_mode::receive) return begin_receive(self, what.with, what.items);
  rank::require_sendable(what.items.size());
  if (what.mode == transfer_mode::buffered) return begin_buffered_send(self, what);
  return begin_send(self, what.with, what.items.packed(), what.mode);
}

inline void set_status(MPI_Status* status, const group& peers = {}, const envelope& of = {}, std::size_t bytes = 0,
                       bool is_cancelled = false) {
  if (status == MPI_STATUS_IGNORE) return;
  *status = {of.peer < 0 ? of.peer : peers.place_of(of.peer), of.tag, MPI_SUCCESS, bytes,
             static_cast<int>(is_cancelled)};
}

/// Of an operation that is done. Throws if its message did not fit.
inline void report(const operation& done, const group& peers, MPI_Status* status) {
  const std::size_t room = done.room.type != nullptr ? done.room.size() : 0;
  set_status(status, peers, done.is_send ? envelope() : done.with, std::min(done.bytes, room), done.is_cancelled);
  if (done.bytes <= room) return;
  if (status != MPI_STATUS_IGNORE) status->MPI_ERROR = MPI_ERR_TRUNCATE;
  throw mpi_error(MPI_ERR_TRUNCATE, concat("the message of ", done.bytes, " bytes from rank ",
                                           peers.place_of(done.with.peer), " does not fit in ", room));
}

}  // namespace virtual_mpi
