#pragma once

#include <algorithm>
#include <pdes/core/detail/bytes.hpp>
#include <string>
#include <utility>

#include "../rank.hpp"
#include "objects.hpp"

/// How sends and receives complete. A receive matches the first message of each of these exchanges:
///
///     eager                             the send is done when the message has left
///     synchronous ->, <- acceptance     it is done when the acceptance comes
///     offer ->, <- acceptance, payload  above the eager limit; it is done when the payload has left
///
/// A `cancel` follows a message on its way, and is answered by `cancelled` or `not_cancelled`.
namespace virtual_mpi {

inline std::size_t size_of(const message& sent) {
  return sent.is == message::kind::offer ? value_at<std::size_t>(sent.data.data()) : sent.data.size();
}

/// What does not fit is left out, and the call that completes the receive reports that.
inline void deliver(rank& self, int number, const std::string& data) {
  operation& receive = self.operations[number];
  receive.done_at = self.now();
  if (data.empty() || self.at != phase::running) return;  // After MPI_Finalize, the buffer may be gone.
  if (receive.room.type != nullptr) return receive.room.unpack(data);
  *reinterpret_cast<std::string*>(buffer::memory_at(receive.room.address)) = data;
}

inline void match(rank& self, int number, int sender, const message& sent) {
  self.operations[number].with = {sender, sent.tag, sent.context};
  self.operations[number].bytes = size_of(sent);
  if (sent.is != message::kind::offer) deliver(self, number, sent.data);
  if (sent.is != message::kind::eager) self.transmit(sender, {number, 0, sent.operation, message::kind::acceptance});
}

/// The receiver's number for its operation comes as the tag.
inline void go_on_sending(rank& self, int receiver, const message& acceptance) {
  auto offered = self.objects().offered.extract(acceptance.operation);
  self.operations[acceptance.operation].done_at =
      offered ? self.transmit(receiver, {0, 0, acceptance.tag, message::kind::payload, std::move(offered.mapped())})
              : self.now();
}

inline void end_cancelling(rank& self, int number, bool is_cancelled) {
  operation& send = self.operations[number];
  send.is_cancelling = false;
  if (!is_cancelled) return;
  send.is_cancelled = true;
  send.done_at = self.now();
  self.objects().offered.erase(number);
}

/// The program need not be in a call for this.
inline void arrive(rank& self, int sender, const message& sent) {
  using kind = message::kind;
  switch (sent.is) {
    case kind::acceptance:
      return go_on_sending(self, sender, sent);
    case kind::payload:
      return deliver(self, sent.operation, sent.data);
    case kind::cancel:
      self.transmit(sender, {0, 0, sent.operation,
                             self.operations.withdraw(sender, sent) ? kind::cancelled : kind::not_cancelled});
      return;
    case kind::cancelled:
    case kind::not_cancelled:
      return end_cancelling(self, sent.operation, sent.is == kind::cancelled);
    default:
      const int number =
          self.operations.take_posted([&](int each) { return self.operations[each].with.matches(sender, sent); });
      number == 0 ? self.operations.keep(sender, sent) : match(self, number, sender, sent);
  }
}

inline int begin_send(rank& self, const envelope& to, std::string&& data,
                      transfer_mode mode = transfer_mode::standard) {
  rank::require_sendable(data.size());
  const int number = self.operations.begin({.with = to, .is_send = true});
  message sent{to.tag, to.context, number, message::kind::eager, std::move(data)};
  if (sent.data.size() > self.settings().eager_limit && mode != transfer_mode::buffered) {
    sent.is = message::kind::offer;
    self.objects().offered[number] = std::exchange(sent.data, std::string(pdes::detail::bytes_of(sent.data.size())));
  } else if (mode == transfer_mode::synchronous) {
    sent.is = message::kind::synchronous;
  }
  const bool is_eager = sent.is == message::kind::eager;
  const pdes::ticks left_at = self.transmit(to.peer, std::move(sent));
  if (is_eager) self.operations[number].done_at = left_at;
  return number;
}

inline int begin_receive(rank& self, const envelope& from, const buffer& room) {
  const int number = self.operations.begin({.with = from, .room = room});
  const std::optional<matcher::arrival> found = self.operations.take(from);
  found ? match(self, number, found->sender, found->sent) : self.operations.post(number);
  return number;
}

/// A receive is cancelled at once unless it has been matched. A send must ask its receiver.
inline void cancel(rank& self, int number) {
  operation& begun = self.operations[number];
  if (begun.is_send && !begun.is_cancelling && !begun.is_cancelled) {
    begun.is_cancelling = true;
    self.transmit(begun.with.peer, {begun.with.tag, begun.with.context, number, message::kind::cancel});
  } else if (self.operations.take_posted([&](int each) { return each == number; }) != 0) {
    begun.is_cancelled = true;
    begun.done_at = self.now();
  }
}

inline bool is_done(rank& self, int number) { return self.operations[number].known_end() <= self.now(); }

inline void wait_for(rank& self, int number) {
  while (!is_done(self, number)) {
    const operation& begun = self.operations[number];
    begun.known_end() == pdes::never<pdes::ticks> ? self.wait_for_message(begun.with, number)
                                                  : self.wait_until(begun.known_end());
  }
}

/// Waits, and ends the operation.
inline void finish(rank& self, int number) {
  wait_for(self, number);
  self.operations.end(number);
}

}  // namespace virtual_mpi
