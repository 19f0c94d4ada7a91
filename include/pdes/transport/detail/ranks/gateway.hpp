#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/statistics.hpp>
#include <pdes/transport/detail/packets.hpp>
#include <pdes/transport/detail/ranks/frames.hpp>
#include <pdes/transport/detail/ranks/local_workers.hpp>
#include <pdes/transport/detail/ranks/outgoing_streams.hpp>
#include <pdes/transport/detail/ranks/poll_rate.hpp>
#include <pdes/transport/detail/ranks/rank_layout.hpp>
#include <pdes/transport/detail/ranks/rank_reduction.hpp>
#include <pdes/transport/detail/ranks/word_mirror.hpp>
#include <pdes/transport/detail/threads/mailbox.hpp>
#include <span>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Takes the messages that are not a gateway's own.
class control_listener : public polymorphic_base {
 public:
  virtual void hear(const rank_links::message& heard) = 0;
};

/// All that passes between one rank's workers and the other ranks. One thread at a time takes its turns.
///
/// Events for a rank that has no room wait here, and count against the worker that sent them. So that rank holds up
/// only the workers that send to it.
class gateway {
 public:
  /// `control` may be null if no such message will come.
  gateway(rank_links& links, const rank_layout& layout, const transport::rank_tuning& tuning, local_workers& workers,
          control_listener* control)
      : reduction_(layout.workers.hosted.count, layout.rank, layout.ranks_by_node),
        mirror_(links, layout.workers, workers),
        backlogs_(layout.workers.hosted.count),
        hosted_(layout.workers.hosted),
        allowance_(std::max(least_allowance, 16 * least_allowance / std::ssize(backlogs_))),
        links_(links),
        topology_(layout.workers),
        workers_(workers),
        control_(control),
        streams_(links, layout.workers.ranks.size(), tuning.consolidation, layout.largest_message),
        polls_(tuning.polling, tuning.dedicated_thread ? 1 : static_cast<int>(hosted_.count)) {
    links.listen(layout.largest_message);
  }

  // For any worker.

  void send(transport::packet_ptr parcel) {
    backlog_of(sender_of(*parcel)).fetch_add(weight(*parcel), std::memory_order_relaxed);
    outbound_.post(std::move(parcel));
  }

  void put(std::size_t to, std::size_t first, std::span<const std::uint64_t> values) {
    transport::packet_ptr parcel(new transport::packet);
    parcel->to = static_cast<std::uint32_t>(to);
    parcel->tag = static_cast<std::uint32_t>(first);
    for (const std::uint64_t value : values) append(parcel->bytes, bytes_of(value));
    puts_.post(std::move(parcel));
  }

  /// Of the memory that a packet holds while it waits, if that must be limited.
  static std::int64_t weight(const transport::packet& parcel) {
    return parcel.channel == transport::channel::events ? static_cast<std::int64_t>(sizeof parcel + parcel.bytes.size())
                                                        : 0;
  }

  /// A worker has taken packets of this weight that came through here.
  void note_taken(std::int64_t taken) { undelivered_.fetch_sub(taken, std::memory_order_relaxed); }

  [[nodiscard]] bool is_congested(std::size_t worker) {
    return backlog_of(worker).load(std::memory_order_relaxed) > allowance_;
  }

  // For the thread that talks.

  /// `idle` says that this thread has nothing else to do, and `ending` that some worker will receive no more.
  /// False if nothing has passed, and nothing would until a message arrives or a worker acts.
  bool turn(bool idle, bool ending) {
    active_ = false;
    const bool joined = reduction_.gather();
    collect();
    dispatch(joined || idle);
    if (!polls_.is_due(idle)) return active_;
    poll(ending);
    dispatch(false);
    return active_;
  }

  [[nodiscard]] statistics traffic() const {
    return {.messages = streams_.messages(), .probes = probes_, .successful_probes = successful_probes_};
  }

  rank_reduction& reduction() { return reduction_; }
  word_mirror& mirror() { return mirror_; }

  // Once the workers have stopped.

  /// True if nothing is left to send.
  bool send_the_rest() {
    const bool has_more = collect();
    streams_.flush();
    return !has_more && held_.empty() && streams_.bytes() == 0;
  }

  void drop_the_rest() {
    held_.clear();
    streams_.clear();
  }

  /// Receives a message, and passes it on only if it is for `control`. False if nothing has passed.
  bool drop_next_message() {
    const bool has_come = receive().has_value();
    return resume() || has_come;
  }

  /// Those sent less those received.
  [[nodiscard]] std::int64_t messages_under_way() const {
    return static_cast<std::int64_t>(streams_.messages() + streams_.receipts() - received_);
  }

 private:
  static constexpr std::uint32_t the_gateway = UINT32_MAX;  // As the receiver of a frame.
  static constexpr int messages_per_poll = 256, packets_per_turn = 1024;
  static constexpr double longest_hold = 500e-6;
  static constexpr std::int64_t least_allowance = std::int64_t{1} << 16U;

  struct alignas(2 * cache_line) backlog {
    std::atomic<std::int64_t> bytes = 0;
  };

  std::atomic<std::int64_t>& backlog_of(std::size_t worker) { return backlogs_[worker - hosted_.first].bytes; }

  /// It stops before the workers could keep it busy for ever. True if there may be more.
  bool collect() {
    issue_puts();
    int count = 0;
    for (; count < packets_per_turn; ++count) {
      transport::packet_ptr parcel = outbound_.take();
      if (!parcel) break;
      const std::size_t rank = topology_.ranks.group_of(parcel->to);
      if (parcel->channel == transport::channel::events && streams_.is_blocked(rank)) {
        held_[rank].push_back(std::move(parcel));
      } else {
        admit(rank, std::move(parcel));
      }
      issue_puts();
    }
    return count == packets_per_turn;
  }

  /// A put overtakes every event that is still here. Those follow at once, since its trial will wait for them.
  void issue_puts() {
    while (const transport::packet_ptr parcel = puts_.take()) {
      mirror_.put(parcel->to, parcel->tag, contents<const std::uint64_t>(*parcel));
      active_ = urgent_ = true;
    }
  }

  void admit(std::size_t rank, transport::packet_ptr parcel) {
    enqueue(rank, *parcel, view_of(parcel->bytes));
    backlog_of(sender_of(*parcel)).fetch_sub(weight(*parcel), std::memory_order_relaxed);
    spares_.recycle(std::move(parcel));
  }

  /// True if some rank has made room. Afterwards packets are held only for ranks that are blocked, so none is
  /// overtaken.
  bool resume() {
    const std::vector<std::size_t> ranks = streams_.resume();
    for (const std::size_t rank : ranks) {
      const auto found = held_.find(rank);
      if (found == held_.end()) continue;
      std::deque<transport::packet_ptr>& waiting = found->second;
      for (; !waiting.empty() && !streams_.is_blocked(rank); waiting.pop_front())
        admit(rank, std::move(waiting.front()));
      if (waiting.empty()) held_.erase(found);
    }
    return !ranks.empty();
  }

  void enqueue(std::size_t rank, const transport::packet_header& label, std::string_view bytes) {
    if (!streams_.needs_flush()) held_since_ = links_.clock();
    streams_.add(rank, label, bytes);
    urgent_ = urgent_ || label.channel == transport::channel::signals;
    active_ = true;
  }

  /// Events are aggregated for as long as a few sends take, unless GVT waits for them. So they leave at once through
  /// shared memory, and in large messages where a send is a system call.
  void dispatch(bool now) {
    reduction_.advance([this](std::size_t rank, const gvt::signal& message) {
      enqueue(rank, {.to = the_gateway, .channel = transport::channel::signals}, bytes_of(message));
    });
    const bool is_urgent = std::exchange(urgent_, false);
    if (!streams_.needs_flush()) return;
    const double began = links_.clock();
    if (!now && !is_urgent && began < held_since_ + hold_) return;
    streams_.flush();
    hold_ += (std::min(16 * (links_.clock() - began), longest_hold) - hold_) / 8;
  }

  void poll(bool ending) {
    const bool landed = mirror_.refresh();
    const auto has_room = [&] {
      return undelivered_.load(std::memory_order_relaxed) < allowance_ * std::ssize(backlogs_);
    };
    int found = 0;
    for (; found < messages_per_poll && (ending || has_room()); ++found) {
      const std::optional<rank_links::message> message = receive();
      if (!message) break;
      if (message->kind != rank_links::tag::data) continue;
      frames_.read(message->from, message->bytes, [this](const auto& label, auto bytes) { deliver(label, bytes); });
    }
    ++probes_;
    successful_probes_ += found > 0 ? 1 : 0;
    polls_.update(found > 0 || landed);
    active_ = resume() || found > 0 || landed || active_;
  }

  std::optional<rank_links::message> receive() {
    const std::optional<rank_links::message> message = links_.receive();
    if (!message) return message;
    if (message->kind == rank_links::tag::data || message->kind == rank_links::tag::receipt) {
      ++received_;
    } else {
      control_->hear(*message);
    }
    return message;
  }

  void deliver(const transport::packet_header& label, std::string_view bytes) {
    if (label.to == the_gateway) return reduction_.accept(byte_reader(bytes).take<gvt::signal>());
    transport::packet_ptr parcel = spares_.copy_of(label, bytes);
    undelivered_.fetch_add(weight(*parcel), std::memory_order_relaxed);
    workers_.post(std::move(parcel));
  }

  rank_reduction reduction_;
  word_mirror mirror_;
  mailbox outbound_, puts_;
  std::vector<backlog> backlogs_;  // By worker: what it has sent that is not yet in a stream.
  worker_range hosted_;
  std::int64_t allowance_;  // For each worker and direction. Past it the worker runs no event, or no message is taken.
  alignas(2 * cache_line) std::atomic<std::int64_t> undelivered_ = 0;

  alignas(2 * cache_line) rank_links& links_;
  const topology& topology_;
  local_workers& workers_;
  control_listener* control_;
  outgoing_streams streams_;
  std::unordered_map<std::size_t, std::deque<transport::packet_ptr>> held_;  // By rank.
  frame_reader frames_;
  packet_pool spares_;
  poll_rate polls_;
  double held_since_ = 0, hold_ = 0;
  bool urgent_ = false, active_ = false;
  std::uint64_t probes_ = 0, successful_probes_ = 0, received_ = 0;
};

}  // namespace pdes::detail
