#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <pdes/core/detail/allocation.hpp>
#include <pdes/core/detail/buffer.hpp>
#include <pdes/core/released_names.hpp>
#include <pdes/core/time.hpp>

namespace pdes::transport {

enum class channel : std::uint8_t { events, signals };
inline constexpr std::size_t channels = 2;

/// What a packet says of itself. With its bytes, it is all that must reach another process.
struct packet_header {
  moment least = moment::last();
  std::uint64_t events = 0, anti_events = 0;
  std::uint32_t from = 0, to = 0;
  std::uint32_t tag = 0;
  transport::channel channel = channel::events;
};

/// Some events, some output, a protocol's message or a GVT signal, on its way from one worker to another.
struct alignas(2 * detail::cache_line) packet : packet_header {
  packet* next = nullptr;  // For the transport's use.
  detail::buffer<std::byte> bytes;
  void (*dispose)(packet&) = nullptr;  // For the kernel's use: it frees what undelivered events own.
};

struct packet_deleter {
  void operator()(packet* doomed) const {
    const std::unique_ptr<packet> owner(doomed);
    if (doomed->dispose != nullptr) doomed->dispose(*doomed);
  }
};

using packet_ptr = std::unique_ptr<packet, packet_deleter>;

}  // namespace pdes::transport
