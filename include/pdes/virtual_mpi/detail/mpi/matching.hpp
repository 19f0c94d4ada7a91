#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <list>
#include <optional>
#include <pdes/core/time.hpp>
#include <string>
#include <utility>
#include <vector>

#include "datatype.hpp"

namespace virtual_mpi {

/// What goes between two ranks. point_to_point.hpp describes the exchanges.
struct message {
  enum class kind : std::uint8_t { eager, synchronous, offer, acceptance, payload, cancel, cancelled, not_cancelled };

  void serialize(auto& archive, unsigned /*version*/) { archive & tag & context & operation & is & data; }

  /// Tags below MPI_ANY_TAG belong to the collectives, and match only themselves.
  int tag = 0;
  std::uint32_t context = 0;
  int operation = 0;  ///< The number of the send, or in a payload that of the receive.
  kind is = kind::eager;
  std::string data{};
};

/// Which messages a receive or a probe asks for. The peer is a rank of the world.
struct envelope {
  [[nodiscard]] bool matches(int sender, const message& sent) const {
    return context == sent.context && (peer == MPI_ANY_SOURCE || peer == sender) &&
           (tag == sent.tag || (tag == MPI_ANY_TAG && sent.tag >= 0));
  }

  int peer = MPI_ANY_SOURCE, tag = MPI_ANY_TAG;
  std::uint32_t context = 0;
};

/// A send or a receive that has begun.
struct operation {
  /// When it is done, or never if that depends on a message yet to come.
  [[nodiscard]] pdes::ticks known_end() const { return is_cancelling ? pdes::never<pdes::ticks> : done_at; }

  envelope with{};  ///< Once a receive has been matched, that of its message.
  bool is_send = false, is_cancelled = false;
  bool is_cancelling = false;  ///< A send waits to hear whether its message could be taken back.
  buffer room{};               ///< With no type, its address is that of an empty string which takes the message whole.
  std::size_t bytes = 0;       ///< Of the message that a receive has matched.
  pdes::ticks done_at = pdes::never<pdes::ticks>;
};

/// One rank's side of MPI's ordering rule: a message goes to the first receive that it matches, and a receive takes the
/// first message. Operations are known by numbers from 1.
class matcher {
 public:
  struct arrival {
    int sender;
    message sent;
  };

  int begin(const operation& started) {
    if (first_unused_ == 0) {
      slots_.emplace_back();
      first_unused_ = static_cast<int>(slots_.size());
    }
    const int number = std::exchange(first_unused_, next_of(first_unused_));
    slots_[number - 1] = {started, 0};
    return number;
  }

  /// The reference lasts until the next `begin`.
  operation& operator[](int number) { return slots_[number - 1].begun; }

  /// It must not be posted.
  void end(int number) { next_of(number) = std::exchange(first_unused_, number); }

  /// Puts a receive behind those that wait for a message.
  void post(int number) { (last_posted_ == 0 ? first_posted_ : next_of(last_posted_)) = number, last_posted_ = number; }

  /// Takes out the first posted receive whose number passes the test, or gives 0.
  template <std::predicate<int> Test>
  int take_posted(Test test) {
    for (int before = 0, number = first_posted_; number != 0; before = std::exchange(number, next_of(number))) {
      if (!test(number)) continue;
      (before == 0 ? first_posted_ : next_of(before)) = std::exchange(next_of(number), 0);
      if (number == last_posted_) last_posted_ = before;
      return number;
    }
    return 0;
  }

  /// Keeps a message for which no receive was posted.
  void keep(int sender, const message& sent) { unexpected_.push_back({sender, sent}); }

  [[nodiscard]] const arrival* find(const envelope& wanted) const {
    const auto found = first_for(wanted);
    return found == unexpected_.end() ? nullptr : &*found;
  }

  std::optional<arrival> take(const envelope& wanted) {
    const auto found = first_for(wanted);
    if (found == unexpected_.end()) return std::nullopt;
    arrival taken = std::move(*unexpected_.erase(found, found));
    unexpected_.erase(found);
    return taken;
  }

  /// Drops the message that a cancel names, if it is still here. An earlier one may have the same operation's number,
  /// but with the same envelope too it would have been received first.
  bool withdraw(int sender, const message& cancel) {
    const envelope named{sender, cancel.tag, cancel.context};
    const auto found = std::find_if(unexpected_.rbegin(), unexpected_.rend(), [&](const arrival& each) {
      return named.matches(each.sender, each.sent) && each.sent.operation == cancel.operation;
    });
    if (found == unexpected_.rend()) return false;
    unexpected_.erase(std::next(found).base());
    return true;
  }

  [[nodiscard]] std::size_t unexpected_count() const { return unexpected_.size(); }

 private:
  struct slot {
    operation begun;
    int next = 0;  // Among the posted or the unused.
  };

  int& next_of(int number) { return slots_[number - 1].next; }

  [[nodiscard]] std::list<arrival>::const_iterator first_for(const envelope& wanted) const {
    return std::ranges::find_if(unexpected_,
                                [&](const arrival& each) { return wanted.matches(each.sender, each.sent); });
  }

  std::vector<slot> slots_;
  std::list<arrival> unexpected_;
  int first_unused_ = 0, first_posted_ = 0, last_posted_ = 0;
};

}  // namespace virtual_mpi
