#pragma once

#include <algorithm>
#include <cstddef>
#include <list>
#include <pdes/core/error.hpp>
#include <pdes/core/time.hpp>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace virtual_mpi {

inline constexpr int any =
    -1;  ///< As a source or a tag. Tags below it belong to the collectives, and match only themselves.

struct message {
  void serialize(auto& archive, unsigned /*version*/) { archive & tag & data; }

  int tag = 0;
  std::string data;
};

/// A send or a receive that has begun.
struct operation {
  [[nodiscard]] bool matches(int sender, int sent_tag) const {
    return (source == any || source == sender) && (tag == sent_tag || (tag == any && sent_tag >= 0));
  }

  int source = any, tag = any;  ///< Those asked for, and then those of the message.
  std::span<char> room{};
  std::size_t bytes = 0;
  pdes::ticks done_at = pdes::never<pdes::ticks>;
};

/// One rank's side of MPI's ordering rule: a message goes to the first receive that it matches, and a receive takes the
/// first message. Operations are known by numbers from 1.
class matcher {
 public:
  int begin(const operation& started) {
    if (unused_.empty()) {
      operations_.emplace_back();
      unused_.push_back(static_cast<int>(operations_.size()));
    }
    const int number = unused_.back();
    unused_.pop_back();
    operations_[number - 1] = {started, true};
    return number;
  }

  int begin_receive(const operation& wanted, pdes::ticks now) {
    const int number = begin(wanted);
    const auto found = std::ranges::find_if(
        unexpected_, [&](const auto& each) { return wanted.matches(each.first, each.second.tag); });
    if (found == unexpected_.end()) {
      posted_.push_back(number);
    } else {
      complete(number, found->first, found->second, now);
      unexpected_.erase(found);
    }
    return number;
  }

  void arrive(int sender, const message& sent, pdes::ticks now) {
    const auto found = std::ranges::find_if(posted_, [&](int each) { return at(each).matches(sender, sent.tag); });
    if (found == posted_.end()) {
      unexpected_.emplace_back(sender, sent);
    } else {
      complete(*found, sender, sent, now);
      posted_.erase(found);
    }
  }

  [[nodiscard]] const operation& at(int number) const {
    if (number < 1 || number > std::ssize(operations_) || !operations_[number - 1].second)
      throw pdes::error("the request is not active");
    return operations_[number - 1].first;
  }

  operation end(int number) {
    unused_.push_back(number);
    operations_[number - 1].second = false;
    return operations_[number - 1].first;
  }

 private:
  /// What does not fit is left out, and the wait reports that.
  void complete(int number, int sender, const message& sent, pdes::ticks now) {
    operation& receive = operations_[number - 1].first;
    sent.data.copy(receive.room.data(), receive.room.size());
    receive = {sender, sent.tag, receive.room, sent.data.size(), now};
  }

  std::vector<std::pair<operation, bool>> operations_;  // With whether it is active.
  std::vector<int> unused_;
  std::list<int> posted_;
  std::list<std::pair<int, message>> unexpected_;
};

}  // namespace virtual_mpi
