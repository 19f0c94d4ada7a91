#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/transport/detail/ranks/gateway.hpp>
#include <pdes/transport/detail/ranks/interconnect.hpp>
#include <pdes/transport/detail/ranks/rank_tree.hpp>
#include <pdes/transport/detail/threads/backoff.hpp>
#include <string>
#include <utility>

namespace pdes::detail {

/// Ends a drive on all ranks with no message under way, whether it went well or not. Its own go along a `rank_tree`.
///
/// A rank whose workers failed raises an alarm, which climbs to the root and comes down to all. Once a rank will send
/// no more, it counts its messages sent less those received. The ranks sum those counts until the total is 0. An alarm
/// goes ahead of its rank's count, and so reaches every rank ahead of the total.
class shutdown final : public control_listener {
 public:
  explicit shutdown(interconnect& links) : links_(links), tree_(links.rank(), links.size()) {}

  [[nodiscard]] bool is_alarmed() const { return alarmed_; }

  void hear(const rank_links::message& heard) override {
    if (heard.kind == tag::alarm) return pass_alarm(heard.from < links_.rank());
    const auto number = byte_reader(heard.bytes).take<std::int64_t>();
    if (heard.kind == tag::total) total_ = number;
    if (heard.kind != tag::count) return;
    ++children_heard_;
    below_ += number;
  }

  /// What still arrives is of no use: after a whole run there is nothing, and after a failure nothing goes on.
  void finish(gateway& traffic, bool failed) {
    if (failed) pass_alarm(false);
    receive_until(traffic, [&] { return alarmed_ || traffic.send_the_rest(); });
    traffic.drop_the_rest();
    while (sum_counts(traffic) != 0) {
    }
    receive_until(traffic, [this] { return !links_.is_sending(); });
    alarmed_ = has_told_children_ = false;
  }

 private:
  using tag = rank_links::tag;

  void pass_alarm(bool is_from_parent) {
    if (!std::exchange(alarmed_, true) && !is_from_parent && !tree_.is_root) links_.send(tree_.parent, tag::alarm, {});
    if ((is_from_parent || tree_.is_root) && !std::exchange(has_told_children_, true)) tell_children(tag::alarm, {});
  }

  std::int64_t sum_counts(gateway& traffic) {
    receive_until(traffic, [this] { return children_heard_ == tree_.children.size(); });
    children_heard_ = 0;
    std::int64_t sum = std::exchange(below_, 0) + traffic.messages_under_way();
    if (!tree_.is_root) {
      links_.send(tree_.parent, tag::count, std::string(bytes_of(sum)));
      receive_until(traffic, [this] { return total_.has_value(); });
      sum = std::exchange(total_, std::nullopt).value_or(0);
    }
    tell_children(tag::total, std::string(bytes_of(sum)));
    return sum;
  }

  void tell_children(tag kind, const std::string& bytes) {
    for (const std::size_t child : tree_.children) links_.send(child, kind, bytes);
  }

  template <std::predicate Condition>
  static void receive_until(gateway& traffic, Condition holds) {
    for (backoff pause(0); !holds();) traffic.drop_next_message() ? pause.reset() : pause.wait();
  }

  interconnect& links_;
  rank_tree tree_;
  std::size_t children_heard_ = 0;
  std::int64_t below_ = 0;
  std::optional<std::int64_t> total_;
  bool alarmed_ = false, has_told_children_ = false;
};

}  // namespace pdes::detail
