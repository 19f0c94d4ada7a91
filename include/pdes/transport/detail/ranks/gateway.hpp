#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/core/statistics.hpp>
#include <pdes/transport/detail/packets.hpp>
#include <pdes/transport/detail/ranks/frames.hpp>
#include <pdes/transport/detail/ranks/outgoing_streams.hpp>
#include <pdes/transport/detail/ranks/poll_rate.hpp>
#include <pdes/transport/detail/ranks/rank_discovery.hpp>
#include <pdes/transport/detail/ranks/rank_reduction.hpp>
#include <pdes/transport/detail/ranks/shutdown.hpp>
#include <pdes/transport/detail/ranks/word_mirror.hpp>
#include <pdes/transport/detail/threads/mailbox.hpp>
#include <pdes/transport/detail/threads/shared_memory.hpp>
#include <span>
#include <string_view>
#include <utility>

namespace pdes::detail {

/// All that passes between one rank's workers and the other ranks. One thread at a time takes its turns.
class gateway {
 public:
  /// What may wait here in each direction. Past that, the workers run no events, or the gateway receives no messages.
  static constexpr std::size_t backlog = std::size_t{1} << 20U;

  gateway(interconnect& links, const rank_discovery& layout, const transport::rank_tuning& tuning,
          shared_memory& memory)
      : reduction_(layout.workers.hosted.count, links.rank(), layout.ranks_by_node),
        mirror_(links, layout.workers, memory),
        links_(links),
        topology_(layout.workers),
        memory_(memory),
        streams_(links, tuning.consolidation, layout.largest_message),
        polls_(tuning.polling),
        shutdown_(links) {
    links.listen(layout.largest_message);
  }

  // For any worker.

  void send(transport::packet_ptr parcel) {
    uncollected_.fetch_add(parcel->bytes.size(), std::memory_order_relaxed);
    outbound_.post(std::move(parcel));
  }

  void put(std::size_t to, std::size_t first, std::span<const std::uint64_t> values) {
    transport::packet_ptr parcel(new transport::packet);
    parcel->to = static_cast<std::uint32_t>(to);
    parcel->tag = static_cast<std::uint32_t>(first);
    for (const std::uint64_t value : values) append(parcel->bytes, bytes_of(value));
    puts_.post(std::move(parcel));
  }

  /// A worker has taken a packet that came through here.
  void note_receipt(const transport::packet& parcel) {
    undelivered_.fetch_sub(weight(parcel), std::memory_order_relaxed);
  }

  [[nodiscard]] bool is_congested() const {
    return uncollected_.load(std::memory_order_relaxed) + unsent_.load(std::memory_order_relaxed) > backlog;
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

  [[nodiscard]] bool is_alarmed() const { return shutdown_.is_alarmed(); }

  void close(bool failed) {
    if (failed || is_alarmed()) {
      streams_.discard();
    } else {
      while (collect()) {
      }
    }
    shutdown_.finish(streams_, failed);
    unsent_ = 0;
    mirror_.close();
  }

  [[nodiscard]] statistics traffic() const {
    return {.messages = streams_.messages(), .probes = probes_, .successful_probes = successful_probes_};
  }

  rank_reduction& reduction() { return reduction_; }
  word_mirror& mirror() { return mirror_; }

 private:
  static constexpr std::uint32_t the_gateway = UINT32_MAX;  // As the receiver of a frame.
  static constexpr int messages_per_poll = 256, packets_per_turn = 1024;
  static constexpr double longest_hold = 500e-6;

  static std::size_t weight(const transport::packet& parcel) {
    return parcel.channel == transport::channel::events ? sizeof parcel + parcel.bytes.size() : 0;
  }

  /// It stops before the workers could keep it busy for ever. True if there may be more.
  bool collect() {
    int count = 0;
    for (; count < packets_per_turn; ++count) {
      transport::packet_ptr parcel = outbound_.take();
      if (!parcel) break;
      enqueue(topology_.ranks.group_of(parcel->to), *parcel, view_of(parcel->bytes));
      publish_unsent();
      uncollected_.fetch_sub(parcel->bytes.size(), std::memory_order_relaxed);
      spares_.recycle(std::move(parcel));
    }
    while (const transport::packet_ptr parcel = puts_.take()) {
      streams_.flush();  // The trial will wait for these events.
      mirror_.put(parcel->to, parcel->tag, contents<const std::uint64_t>(*parcel));
      active_ = true;
    }
    return count == packets_per_turn;
  }

  void publish_unsent() {
    if (unsent_.load(std::memory_order_relaxed) == streams_.bytes()) return;
    unsent_.store(streams_.bytes(), std::memory_order_relaxed);
  }

  void enqueue(std::size_t rank, const transport::packet_header& label, std::string_view bytes) {
    if (!streams_.needs_flush()) held_since_ = wall_seconds();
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
    if (streams_.needs_flush()) {
      const double began = wall_seconds();
      if (now || urgent_ || began >= held_since_ + hold_) {
        streams_.flush();
        hold_ += (std::min(16 * (wall_seconds() - began), longest_hold) - hold_) / 8;
        urgent_ = false;
      }
    }
    publish_unsent();
  }

  void poll(bool ending) {
    int found = 0;
    for (; found < messages_per_poll && (ending || undelivered_.load(std::memory_order_relaxed) < backlog); ++found) {
      const std::optional<interconnect::message> message = links_.receive();
      if (!message) break;
      if (message->kind != interconnect::tag::data) shutdown_.hear(message->kind);
      frames_.read(message->from, message->bytes, [this](const auto& label, auto bytes) { deliver(label, bytes); });
    }
    ++probes_;
    successful_probes_ += found > 0 ? 1 : 0;
    const bool landed = mirror_.refresh();
    polls_.update(found > 0 || landed);
    active_ = streams_.resume() || found > 0 || landed || active_;
  }

  void deliver(const transport::packet_header& label, std::string_view bytes) {
    if (label.to == the_gateway) return reduction_.accept(byte_reader(bytes).take<gvt::signal>());
    transport::packet_ptr parcel = spares_.blank(label.to, label.channel);
    static_cast<transport::packet_header&>(*parcel) = label;
    append(parcel->bytes, bytes);
    undelivered_.fetch_add(weight(*parcel), std::memory_order_relaxed);
    memory_.post(std::move(parcel));
  }

  rank_reduction reduction_;
  word_mirror mirror_;
  mailbox outbound_, puts_;
  alignas(2 * cache_line) std::atomic<std::size_t> uncollected_ = 0;
  std::atomic<std::size_t> unsent_ = 0, undelivered_ = 0;

  alignas(2 * cache_line) interconnect& links_;
  const topology& topology_;
  shared_memory& memory_;
  outgoing_streams streams_;
  frame_reader frames_;
  packet_pool spares_;
  poll_rate polls_;
  shutdown shutdown_;
  double held_since_ = 0, hold_ = 0;
  bool urgent_ = false, active_ = false;
  std::uint64_t probes_ = 0, successful_probes_ = 0;
};

}  // namespace pdes::detail
