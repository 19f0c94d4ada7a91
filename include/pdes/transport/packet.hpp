#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <pdes/core/detail/allocation.hpp>
#include <pdes/core/detail/buffer.hpp>
#include <pdes/core/released_names.hpp>
#include <pdes/core/time.hpp>
#include <span>
#include <utility>

namespace pdes::transport {

enum class channel : std::uint8_t { events, signals };
inline constexpr std::size_t channels = 2;

/// What a packet says of itself. With its bytes, it is all that must reach another process.
struct packet_header {
  moment least = moment::last();
  std::uint64_t events = 0, anti_events = 0;  // A packet on the events' channel with neither holds output.
  std::uint32_t from = 0, to = 0;
  std::uint32_t tag = 0;
  transport::channel channel = channel::events;
};

/// A batch of events, some output or one GVT signal, on its way from one worker to another.
struct alignas(2 * detail::cache_line) packet : packet_header {
  packet* next = nullptr;  // For the transport's use.
  detail::buffer<std::byte> bytes;
  void (*dispose)(packet&) = nullptr;  // Frees what undelivered events own.
};

struct packet_deleter {
  void operator()(packet* doomed) const {
    const std::unique_ptr<packet> owner(doomed);
    if (doomed->dispose != nullptr) doomed->dispose(*doomed);
  }
};

using packet_ptr = std::unique_ptr<packet, packet_deleter>;

}  // namespace pdes::transport

namespace pdes::detail {

template <plain_data T>
std::span<T> contents(const transport::packet& parcel) {
  return {reinterpret_cast<T*>(parcel.bytes.begin()), parcel.bytes.size() / sizeof(T)};
}

/// One thread's spare packets.
class packet_pool {
 public:
  static constexpr std::size_t first_capacity = 512;

  [[gnu::noinline]] transport::packet_ptr blank(std::size_t to, transport::channel channel) {
    if (spares_.empty()) {
      transport::packet_ptr made(new transport::packet);
      made->bytes.extend(first_capacity);
      recycle(std::move(made));
    }
    transport::packet_ptr parcel = std::move(spares_.back());
    spares_.pop_back();
    spare_bytes_ -= parcel->bytes.capacity();
    static_cast<transport::packet_header&>(*parcel) = {.to = static_cast<std::uint32_t>(to), .channel = channel};
    return parcel;
  }

  /// Takes a packet whose events have found another owner.
  [[gnu::noinline]] void recycle(transport::packet_ptr parcel) {
    parcel->dispose = nullptr;
    parcel->bytes.clear();
    if (spare_bytes_ + parcel->bytes.capacity() > most_spare_bytes) return;
    spare_bytes_ += parcel->bytes.capacity();
    spares_.push_back(std::move(parcel));
  }

 private:
  static constexpr std::size_t most_spare_bytes = std::size_t{1} << 21U;

  unshared_vector<transport::packet_ptr> spares_;
  std::size_t spare_bytes_ = 0;
};

}  // namespace pdes::detail
