#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/transport/detail/ranks/frames.hpp>
#include <pdes/transport/detail/ranks/rank_links.hpp>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Consolidates a rank's packets into messages (Wang, section 3.1), and sends no faster than each receiver takes them.
/// A stream exists only for a rank that has been sent to, and holds no buffer while it is empty.
class outgoing_streams {
 public:
  /// The most that may be on its way to one rank; among many ranks it is less, since all may send to one. MPI would
  /// otherwise keep any amount that the receiver has not asked for.
  static constexpr std::size_t widest_window = std::size_t{1} << 18U;

  outgoing_streams(rank_links& links, std::size_t ranks, std::size_t consolidation, std::size_t largest_message)
      : links_(links),
        consolidation_(consolidation),
        largest_message_(largest_message),
        window_(std::clamp(64 * widest_window / ranks, widest_window / 8, widest_window)) {}

  /// Of the frames that are not yet sent.
  [[nodiscard]] std::size_t bytes() const { return bytes_; }
  [[nodiscard]] std::uint64_t messages() const { return messages_; }
  [[nodiscard]] std::uint64_t receipts() const { return receipts_; }

  /// Whether a message for this rank waits for it to make room.
  [[nodiscard]] bool is_blocked(std::size_t rank) const {
    const auto found = streams_.find(rank);
    return found != streams_.end() && !found->second.sealed.empty();
  }

  void add(std::size_t rank, const transport::packet_header& label, std::string_view bytes) {
    stream& to = streams_[rank];
    const std::size_t size = sizeof(frame_header) + bytes.size();
    const std::size_t events = std::max<std::size_t>(label.events + label.anti_events, 1);
    const std::size_t limit = std::clamp((size + events - 1) / events, consolidation_, largest_message_);
    if (!std::exchange(to.listed, true)) unflushed_.push_back(rank);
    bytes_ += size;
    write(to, bytes_of(frame_header{label, bytes.size()}), limit);
    write(to, bytes, limit);
    if (consolidation_ == 0) seal(to);
    transmit(rank, to);
  }

  [[nodiscard]] bool needs_flush() const { return !unflushed_.empty(); }

  /// Ends the messages that are not yet full.
  void flush() {
    for (const std::size_t rank : unflushed_) {
      stream& to = streams_[rank];
      to.listed = false;
      seal(to);
      transmit(rank, to);
    }
    unflushed_.clear();
  }

  /// Sends what has waited for the receivers. Returns those that have made room.
  std::vector<std::size_t> resume() {
    std::vector<std::size_t> ranks = links_.reap();
    for (const std::size_t rank : ranks) {
      const auto found = streams_.find(rank);
      if (found == streams_.end()) continue;
      found->second.unconfirmed -= std::exchange(found->second.confirming, 0);
      transmit(rank, found->second);
    }
    return ranks;
  }

  /// Drops what is not yet sent, and forgets what is. No more may be added until the receivers have taken that.
  void clear() {
    streams_.clear();
    unflushed_.clear();
    bytes_ = 0;
  }

 private:
  static constexpr std::size_t cost_of_message = 256;  // For MPI's own bookkeeping.

  struct stream {
    std::string open;
    std::vector<std::string> sealed;
    std::size_t unconfirmed = 0;
    std::size_t confirming = 0;  // The part of that which the receipt under way covers.
    bool listed = false;
  };

  void seal(stream& to) {
    if (to.open.empty()) return;
    last_size_ = to.open.size();
    to.sealed.push_back(std::exchange(to.open, {}));
  }

  void write(stream& to, std::string_view bytes, std::size_t limit) {
    while (!bytes.empty()) {
      if (to.open.empty()) to.open.reserve(std::min(limit, 2 * last_size_));
      const std::string_view part = bytes.substr(0, limit - std::min(limit, to.open.size()));
      bytes.remove_prefix(part.size());
      to.open += part;
      if (to.open.size() >= limit) seal(to);
    }
  }

  void transmit(std::size_t rank, stream& to) {
    auto next = to.sealed.begin();
    for (; next != to.sealed.end() && to.unconfirmed < window_; ++next, ++messages_) {
      bytes_ -= next->size();
      to.unconfirmed += next->size() + cost_of_message;
      links_.send(rank, rank_links::tag::data, std::move(*next));
    }
    to.sealed.erase(to.sealed.begin(), next);
    if (to.unconfirmed < window_ / 2 || to.confirming > 0) return;
    links_.send(rank, rank_links::tag::receipt, {});
    ++receipts_;
    to.confirming = to.unconfirmed;
  }

  rank_links& links_;
  std::size_t consolidation_, largest_message_, window_;
  std::unordered_map<std::size_t, stream> streams_;
  std::vector<std::size_t> unflushed_;
  std::size_t bytes_ = 0, last_size_ = 0;
  std::uint64_t messages_ = 0, receipts_ = 0;
};

}  // namespace pdes::detail
