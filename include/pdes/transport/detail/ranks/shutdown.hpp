#pragma once

#include <cstddef>
#include <optional>
#include <pdes/transport/detail/ranks/interconnect.hpp>
#include <pdes/transport/detail/ranks/outgoing_streams.hpp>
#include <pdes/transport/detail/threads/backoff.hpp>
#include <utility>

namespace pdes::detail {

/// Ends a drive on all ranks with no message under way, whether it went well or not.
///
/// A rank whose workers failed raises an alarm, which rank 0 passes on to all. Each rank tells rank 0 when its workers
/// have stopped and its messages have been taken, and goes on receiving until rank 0 has heard that from all.
class shutdown {
 public:
  explicit shutdown(interconnect& links) : links_(links) {}

  [[nodiscard]] bool is_alarmed() const { return alarmed_; }

  void hear(interconnect::tag kind) {
    if (kind == interconnect::tag::alarm && !std::exchange(alarmed_, true) && links_.rank() == 0) tell_all(kind);
    stopped_ += kind == interconnect::tag::stopped ? 1 : 0;
    closed_ = closed_ || kind == interconnect::tag::closed;
  }

  /// What still arrives is of no use: after a whole run there is nothing, and after a failure nothing goes on.
  void finish(outgoing_streams& streams, bool failed) {
    if (failed && !alarmed_) tell_first(interconnect::tag::alarm);
    receive_until(streams, [&] { return streams.settle() && !links_.is_sending(); });
    tell_first(interconnect::tag::stopped);
    if (links_.rank() == 0) {
      receive_until(streams, [this] { return stopped_ == links_.size(); });
      tell_all(interconnect::tag::closed);
      closed_ = true;
    }
    receive_until(streams, [this] { return closed_ && !links_.is_sending(); });
    stopped_ = 0;
    closed_ = alarmed_ = false;
  }

 private:
  void tell_first(interconnect::tag kind) { links_.rank() == 0 ? hear(kind) : links_.send(0, kind, {}); }

  void tell_all(interconnect::tag kind) {
    for (std::size_t rank = 1; rank < links_.size(); ++rank) links_.send(rank, kind, {});
  }

  template <std::predicate Condition>
  void receive_until(outgoing_streams& streams, Condition holds) {
    for (backoff pause(0); !holds();) {
      const std::optional<interconnect::message> message = links_.receive();
      if (message) hear(message->kind);
      streams.resume() || message ? pause.reset() : pause.wait();
    }
  }

  interconnect& links_;
  std::size_t stopped_ = 0;
  bool alarmed_ = false, closed_ = false;
};

}  // namespace pdes::detail
