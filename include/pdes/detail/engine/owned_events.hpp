#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstring>
#include <pdes/core/event.hpp>
#include <pdes/transport/detail/packets.hpp>
#include <span>
#include <utility>

namespace pdes::detail {

/// How a model's stored events lie in a packet, for code that is no template on the model.
struct event_format {
  std::size_t bytes = 0;                          // Of each.
  void (*dispose)(transport::packet&) = nullptr;  // Destroys the boxes that they point to. Null if no type has any.
};

template <class Payloads>
inline constexpr event_format event_format_of{
    sizeof(typename Payloads::stored), !Payloads::any_boxed ? nullptr : +[](transport::packet& parcel) {
      for (const auto& event : contents<const typename Payloads::stored>(parcel)) Payloads::destroy_loose(event);
    }};

/// Events on their way between engines, with the ownership of their boxes. Those that nobody has taken are destroyed
/// with it. Every event that leaves a packet does so through this class.
class owned_events {
 public:
  /// The events of `parcel` have no other owner.
  owned_events(transport::packet_ptr parcel, const event_format& format) : packet_(std::move(parcel)), format_(format) {
    packet_->dispose = format.dispose;
  }

  explicit owned_events(const event_format& format)
      : owned_events(transport::packet_ptr(new transport::packet), format) {}

  [[nodiscard]] const event_format& format() const { return format_; }
  [[nodiscard]] std::size_t size() const { return packet_->bytes.size() / format_.bytes; }
  [[nodiscard]] moment least() const { return packet_->least; }
  [[nodiscard]] std::span<std::byte> bytes() const { return {packet_->bytes.begin(), packet_->bytes.end()}; }

  /// Another core has written them, so they come sooner if all are asked for at once.
  void prefetch() const {
    const std::span<std::byte> all = bytes();
    for (std::size_t at = 0; at < std::min<std::size_t>(all.size(), 32 * cache_line); at += cache_line)
      detail::prefetch(&all[at]);
  }

  /// The key is followed by the rest of its stored event.
  const event_key& operator[](std::size_t index) const { return key(index); }

  /// `take` becomes the owner of one event, unless it throws. An anti-event, which owns nothing, stays in its place.
  template <std::invocable<const event_key&> Take>
  void give(std::size_t index, Take take) {
    take(key(index));
    key(index) = key(index).anti();
  }

  /// Becomes the owner of a stored event, unless it throws.
  void add(const event_key& event) {
    std::memcpy(packet_->bytes.extend(format_.bytes), &event, format_.bytes);
    packet_->least = std::min(packet_->least, event.when());
    ++packet_->events;
  }

  /// Takes one event from `other`.
  void take(owned_events& other, std::size_t index) {
    other.give(index, [this](const event_key& event) { add(event); });
  }

  /// `take` becomes the owner of all events, unless it throws. Gives the packet, which then only shows them.
  template <std::derived_from<event_key> Stored, std::invocable<std::span<const Stored>> Take>
  transport::packet_ptr give_all(Take take) && {
    take(contents<const Stored>(*packet_));
    packet_->dispose = nullptr;
    return std::move(packet_);
  }

  /// Destroys the boxes, and gives the packet with its keys and stale pointers.
  transport::packet_ptr destroy() && {
    if (packet_->dispose != nullptr) std::exchange(packet_->dispose, nullptr)(*packet_);
    return std::move(packet_);
  }

  /// Gives the packet, which goes on owning the events while a transport carries it within the process.
  transport::packet_ptr into_packet() && { return std::move(packet_); }

 private:
  [[nodiscard]] event_key& key(std::size_t index) const {
    return *reinterpret_cast<event_key*>(packet_->bytes.begin() + index * format_.bytes);
  }

  transport::packet_ptr packet_;
  event_format format_;
};

}  // namespace pdes::detail
