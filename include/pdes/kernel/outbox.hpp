#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <pdes/core/event.hpp>
#include <pdes/transport/concept.hpp>
#include <span>
#include <utility>

namespace pdes::detail {

template <plain_data T>
std::span<T> contents(const transport::packet& parcel) {
  return {reinterpret_cast<T*>(parcel.bytes.begin()), parcel.bytes.size() / sizeof(T)};
}

/// Gathers a worker's events for others into packets, and keeps the packets that it receives for reuse.
class outbox {
 public:
  using disposer = void (*)(transport::packet&);

  [[gnu::cold, gnu::noinline]] outbox(std::size_t workers, disposer dispose)
      : open_(std::min(std::bit_ceil(workers), most_open)), mask_(open_.size() - 1), dispose_(dispose) {}

  template <std::derived_from<event_key> Record>
  [[gnu::always_inline]] void add(std::size_t to, const Record& event) {
    transport::packet* parcel = open_[to & mask_];
    if (parcel == nullptr || parcel->to != to) [[unlikely]]
      parcel = open(to);
    std::memcpy(parcel->bytes.extend(sizeof event), &event, sizeof event);
    if (event.stamp <= parcel->least.stamp) [[unlikely]]
      parcel->least = std::min(parcel->least, event.when());
  }

  /// Passes each packet to `send`, in the order in which they were begun.
  template <std::invocable<transport::packet_ptr> Send>
  void flush(Send send) {
    for (transport::packet_ptr& parcel : filled_) {
      open_[parcel->to & mask_] = nullptr;
      send(std::move(parcel));
    }
    filled_.clear();
  }

  [[gnu::noinline]] transport::packet_ptr blank(std::size_t to, transport::channel channel) {
    if (spares_.empty()) {
      transport::packet_ptr made(new transport::packet);
      made->bytes.extend(first_capacity);
      keep(std::move(made));
    }
    transport::packet_ptr parcel = std::move(spares_.back());
    spares_.pop_back();
    spare_bytes_ -= parcel->bytes.capacity();
    parcel->to = static_cast<std::uint32_t>(to);
    parcel->channel = channel;
    parcel->least = moment::last();
    parcel->dispose = channel == transport::channel::events ? dispose_ : nullptr;
    return parcel;
  }

  /// Takes a packet whose events have found another owner.
  [[gnu::noinline]] void recycle(transport::packet_ptr parcel) {
    parcel->bytes.clear();
    if (spare_bytes_ + parcel->bytes.capacity() <= most_spare_bytes) keep(std::move(parcel));
  }

 private:
  /// Workers share these slots, so that a worker's memory does not grow with their number.
  static constexpr std::size_t most_open = 256;
  static constexpr std::size_t first_capacity = 512;
  static constexpr std::size_t most_spare_bytes = std::size_t{1} << 21U;

  void keep(transport::packet_ptr parcel) {
    parcel->bytes.clear();
    spare_bytes_ += parcel->bytes.capacity();
    spares_.push_back(std::move(parcel));
  }

  [[gnu::noinline]] transport::packet* open(std::size_t to) {
    filled_.push_back(blank(to, transport::channel::events));
    // Its last sender's core still has these lines, and a store that waits for one holds up all later stores.
    const buffer<std::byte>& room = filled_.back()->bytes;
    for (std::size_t at = 0; at < std::min(room.capacity(), 2 * first_capacity); at += cache_line) {
      __builtin_prefetch(room.begin() + at, 1);
    }
    return open_[to & mask_] = filled_.back().get();
  }

  unshared_vector<transport::packet*> open_;
  std::size_t mask_, spare_bytes_ = 0;
  unshared_vector<transport::packet_ptr> filled_, spares_;
  disposer dispose_;
};

}  // namespace pdes::detail
