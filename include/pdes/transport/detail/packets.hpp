#pragma once

#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/allocation.hpp>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/transport/packet.hpp>
#include <span>
#include <string_view>
#include <utility>

namespace pdes::detail {

enum class packet_kind : std::uint8_t { events, output, control, signal };

/// A packet on the events' channel that has no events begins with its kind. So a transport need not know of kinds.
inline packet_kind kind_of(const transport::packet& parcel) {
  if (parcel.channel == transport::channel::signals) return packet_kind::signal;
  return parcel.events + parcel.anti_events > 0 ? packet_kind::events : static_cast<packet_kind>(parcel.bytes[0]);
}

/// The bytes of output, or of a protocol's control message.
inline std::string_view message_in(const transport::packet& parcel) {
  std::string_view bytes = view_of(parcel.bytes);
  bytes.remove_prefix(1);
  return bytes;
}

template <plain_data T>
std::span<T> contents(const transport::packet& parcel) {
  return {reinterpret_cast<T*>(parcel.bytes.begin()), parcel.bytes.size() / sizeof(T)};
}

/// One thread's spare packets.
class packet_pool {
 public:
  static constexpr std::size_t first_capacity = 512;

  transport::packet_ptr blank(std::size_t to, transport::channel channel) {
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

  transport::packet_ptr copy_of(const transport::packet_header& label, std::string_view bytes) {
    transport::packet_ptr parcel = blank(label.to, label.channel);
    static_cast<transport::packet_header&>(*parcel) = label;
    append(parcel->bytes, bytes);
    return parcel;
  }

  /// `kind` is `output` or `control`.
  transport::packet_ptr message(std::size_t to, packet_kind kind, std::string_view bytes) {
    transport::packet_ptr parcel = blank(to, transport::channel::events);
    parcel->bytes.push_back(static_cast<std::byte>(kind));
    append(parcel->bytes, bytes);
    return parcel;
  }

  /// Takes a packet that owns no events.
  void recycle(transport::packet_ptr parcel) {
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
