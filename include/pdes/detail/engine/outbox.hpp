#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstring>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/event.hpp>
#include <pdes/detail/engine/owned_events.hpp>
#include <pdes/transport/detail/packets.hpp>
#include <utility>

namespace pdes::detail {

/// Gathers a worker's events for other workers into packets, and owns them until they are flushed.
///
/// Invariant: the events for one worker are flushed in the order in which they were added. An anti-event relies on
/// that.
class outbox {
 public:
  PDES_COLD outbox(std::size_t workers, const event_format& format)
      : mask_(std::min(std::bit_ceil(workers), most_open) - 1), format_(format) {
    std::fill_n(open_.extend(mask_ + 1), mask_ + 1, nullptr);
  }

  [[nodiscard]] const event_format& format() const { return format_; }

  /// The worker's spare packets.
  packet_pool& spares() { return spares_; }

  template <bool Anti, std::derived_from<event_key> Stored>
  [[gnu::always_inline]] void add(std::size_t to, const Stored& event) {
    transport::packet& parcel = packet_for(to);
    std::memcpy(parcel.bytes.extend(sizeof event), &event, sizeof event);
    if constexpr (Anti) ++parcel.anti_events;
    if (event.stamp <= parcel.least.stamp) [[unlikely]]
      parcel.least = std::min(parcel.least, event.when());
  }

  /// Takes one ordinary event from `events`.
  void take(std::size_t to, owned_events& events, std::size_t index) {
    events.give(index, [&](const event_key& event) {
      transport::packet& parcel = packet_for(to);
      std::memcpy(parcel.bytes.extend(format_.bytes), &event, format_.bytes);
      parcel.least = std::min(parcel.least, event.when());
    });
  }

  /// Whether its packets are so small that sending them costs more than their events, and all lie from `needed` on.
  [[nodiscard]] bool can_wait(moment needed) const {
    std::size_t bytes = 0;
    for (const transport::packet_ptr& parcel : filled_) {
      if (parcel->least < needed) return false;
      bytes += parcel->bytes.size();
    }
    return filled_.size() > 1 && bytes < filled_.size() * format_.bytes * ample_events;
  }

  /// Passes on each packet, in the order in which they were begun.
  template <std::invocable<transport::packet_ptr> Send>
  void flush(Send send) {
    for (transport::packet_ptr& parcel : filled_) {
      open_[parcel->to & mask_] = nullptr;
      parcel->events = parcel->bytes.size() / format_.bytes - parcel->anti_events;
      send(std::move(parcel));
    }
    filled_.clear();
  }

 private:
  /// Receivers share the slots of `open_`, so that a worker's memory does not grow with their number.
  static constexpr std::size_t most_open = 256;
  static constexpr std::size_t ample_events = 32;

  [[gnu::always_inline]] transport::packet& packet_for(std::size_t to) {
    transport::packet* parcel = open_[to & mask_];
    if (parcel == nullptr || parcel->to != to) [[unlikely]]
      parcel = open(to);
    return *parcel;
  }

  [[gnu::noinline]] transport::packet* open(std::size_t to) {
    filled_.push_back(owned_events(spares_.blank(to, transport::channel::events), format_).into_packet());
    // The core that last used this packet still has its cache lines, and a store that waits for one holds up all later
    // stores.
    const buffer<std::byte>& room = filled_.back()->bytes;
    for (std::size_t at = 0; at < std::min(room.capacity(), 2 * packet_pool::first_capacity); at += cache_line) {
      __builtin_prefetch(room.begin() + at, 1);
    }
    return open_[to & mask_] = filled_.back().get();
  }

  buffer<transport::packet*> open_;
  std::size_t mask_;
  event_format format_;
  unshared_vector<transport::packet_ptr> filled_;
  packet_pool spares_;
};

}  // namespace pdes::detail
