#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <pdes/core/event.hpp>
#include <pdes/transport/packet.hpp>
#include <utility>

namespace pdes::detail {

/// Gathers a worker's events for others into packets, and keeps the packets that it receives for reuse.
class outbox {
 public:
  using disposer = void (*)(transport::packet&);

  [[gnu::cold, gnu::noinline]] outbox(std::size_t workers, std::size_t event_bytes, disposer dispose)
      : open_(std::min(std::bit_ceil(workers), most_open)),
        mask_(open_.size() - 1),
        event_bytes_(event_bytes),
        dispose_(dispose) {}

  template <bool Anti, std::derived_from<event_key> Record>
  [[gnu::always_inline]] void add(std::size_t to, const Record& event) {
    transport::packet& parcel = packet_for(to);
    std::memcpy(parcel.bytes.extend(sizeof event), &event, sizeof event);
    if constexpr (Anti) ++parcel.anti_events;
    if (event.stamp <= parcel.least.stamp) [[unlikely]]
      parcel.least = std::min(parcel.least, event.when());
  }

  /// Adds a stored event of the model's size, which is known only at run time here.
  void add(std::size_t to, const event_key& event) {
    transport::packet& parcel = packet_for(to);
    std::memcpy(parcel.bytes.extend(event_bytes_), &event, event_bytes_);
    parcel.least = std::min(parcel.least, event.when());
  }

  /// Adds a stored event that is no event and does not hold GVT back. It travels as an anti-event, in order with the
  /// rest.
  void add_notice(std::size_t to, const event_key& notice) {
    transport::packet& parcel = packet_for(to);
    std::byte* const stored = parcel.bytes.extend(event_bytes_);
    std::memset(stored, 0, event_bytes_);
    const event_key marked = notice.anti();
    std::memcpy(stored, &marked, sizeof marked);
    ++parcel.anti_events;
  }

  /// Passes each packet to `send`, in the order in which they were begun.
  template <std::invocable<transport::packet_ptr> Send>
  void flush(Send send) {
    for (transport::packet_ptr& parcel : filled_) {
      open_[parcel->to & mask_] = nullptr;
      parcel->events = parcel->bytes.size() / event_bytes_ - parcel->anti_events;
      send(std::move(parcel));
    }
    filled_.clear();
  }

  packet_pool spares;

 private:
  /// Workers share these slots, so that a worker's memory does not grow with their number.
  static constexpr std::size_t most_open = 256;

  [[gnu::always_inline]] transport::packet& packet_for(std::size_t to) {
    transport::packet* parcel = open_[to & mask_];
    if (parcel == nullptr || parcel->to != to) [[unlikely]]
      parcel = open(to);
    return *parcel;
  }

  [[gnu::noinline]] transport::packet* open(std::size_t to) {
    filled_.push_back(spares.blank(to, transport::channel::events));
    filled_.back()->dispose = dispose_;
    // Its last sender's core still has these lines, and a store that waits for one holds up all later stores.
    const buffer<std::byte>& room = filled_.back()->bytes;
    for (std::size_t at = 0; at < std::min(room.capacity(), 2 * packet_pool::first_capacity); at += cache_line) {
      __builtin_prefetch(room.begin() + at, 1);
    }
    return open_[to & mask_] = filled_.back().get();
  }

  unshared_vector<transport::packet*> open_;
  std::size_t mask_, event_bytes_;
  unshared_vector<transport::packet_ptr> filled_;
  disposer dispose_;
};

/// Frees what the events of a packet own. Null if no event type owns anything.
template <class Payloads>
inline constexpr outbox::disposer disposer_for = !Payloads::any_boxed ? nullptr : +[](transport::packet& parcel) {
  for (const auto& event : contents<const typename Payloads::stored>(parcel)) Payloads::destroy_loose(event);
};

}  // namespace pdes::detail
