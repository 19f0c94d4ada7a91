#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <pdes/core/detail/allocation.hpp>
#include <pdes/core/detail/buffer.hpp>
#include <pdes/core/released_names.hpp>
#include <pdes/core/time.hpp>

namespace pdes::transport {

/// Which of a worker's two inboxes a packet is for.
enum class channel : std::uint8_t {
  events,  ///< Takes events, anti-events, output and protocols' control messages.
  signals  ///< Takes each `gvt::signal`.
};

/// The number of channels, whose values count from 0 and so can index an array.
inline constexpr std::size_t channels = 2;

/// The fixed part of a packet. With the packet's bytes, it is all that must reach another process.
struct packet_header {
  moment least = moment::last();                 ///< The earliest of its events and anti-events, if it has any.
  std::uint64_t events = 0;                      ///< How many events it holds.
  std::uint64_t anti_events = 0;                 ///< How many anti-events it holds, each of which takes back an event.
  std::uint32_t from = 0;                        ///< The worker that sent it.
  std::uint32_t to = 0;                          ///< The worker that it is for.
  std::uint32_t tag = 0;                         ///< What the sender's GVT algorithm returned from `sent`.
  transport::channel channel = channel::events;  ///< The inbox that it is for.
};

/// Some events, some output, a protocol's message or a GVT signal, on its way from one worker to another.
struct alignas(2 * detail::cache_line) packet : packet_header {
  /// A pointer for the transport's own use, as to keep packets in a list.
  packet* next = nullptr;
  /// The contents, which a transport carries unchanged. They lie in one array, with `begin()`, `end()` and `size()`.
  /// `extend(count)` adds so many bytes, and returns a pointer to them for the caller to fill.
  detail::buffer<std::byte> bytes;
  /// A function that frees what undelivered events own, or null. The kernel sets it, and a transport leaves it alone.
  void (*dispose)(packet&) = nullptr;
};

/// The deleter of a `packet_ptr`.
struct packet_deleter {
  /// Frees what the packet's undelivered events own, and then deletes the packet, which must come from `new`.
  void operator()(packet* doomed) const {
    const std::unique_ptr<packet> owner(doomed);
    if (doomed->dispose != nullptr) doomed->dispose(*doomed);
  }
};

/// The owner of a packet. A transport may drop one that it has not delivered, and nothing leaks.
using packet_ptr = std::unique_ptr<packet, packet_deleter>;

}  // namespace pdes::transport
