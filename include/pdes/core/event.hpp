#pragma once

#include <array>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/time.hpp>
#include <type_traits>

namespace pdes {

/// An LP's number in its model: by LP type in the model's order, then by index.
using lp_id = std::uint32_t;

namespace detail {

/// Where an event stands in the one total order: time, depth, receiver, sender, the sender's send count.
///
/// Those five are its *identity*. Keys of one identity sort as follows, so that a queue needs no erase:
/// cancellations before the timer that they cancel, then by copy, and an anti-event just before its own copy.
struct event_key {
  std::uint64_t stamp;
  std::uint64_t place;   // depth:32 receiver:32
  std::uint64_t origin;  // sender:32 count_high:32
  std::uint64_t tag;     // count_low:8 not_cancellation:1 copy:46 not_anti:1 type:8

  static constexpr std::uint64_t count_low = std::uint64_t{0xff} << 56U;
  static constexpr std::uint64_t not_cancellation = std::uint64_t{1} << 55U;
  static constexpr std::uint64_t not_anti = std::uint64_t{1} << 8U;
  static constexpr std::uint64_t ordinary = not_cancellation | not_anti;
  static constexpr unsigned copy_shift = 9;

  static constexpr event_key make(moment when, lp_id receiver, lp_id sender, std::uint64_t count, std::size_t type) {
    return {when.stamp, std::uint64_t{when.depth} << 32U | receiver, std::uint64_t{sender} << 32U | count >> 8U,
            count << 56U | ordinary | type};
  }

  /// Sorts before every event of `when`.
  static constexpr event_key first_of(moment when) { return {when.stamp, std::uint64_t{when.depth} << 32U, 0, 0}; }

  [[nodiscard]] constexpr moment when() const { return {stamp, static_cast<std::uint32_t>(place >> 32U)}; }
  [[nodiscard]] constexpr lp_id receiver() const { return static_cast<lp_id>(place); }
  [[nodiscard]] constexpr lp_id sender() const { return static_cast<lp_id>(origin >> 32U); }
  [[nodiscard]] constexpr std::uint64_t count() const { return (origin & 0xffff'ffffU) << 8U | tag >> 56U; }
  [[nodiscard]] constexpr std::size_t type() const { return tag & 0xffU; }

  /// Tells a speculative send from its re-sent twin. It is 0 for a send that can never be taken back.
  [[nodiscard]] constexpr std::uint64_t copy() const { return (tag & (not_cancellation - 1)) >> copy_shift; }
  constexpr void set_copy(std::uint64_t copy) { tag |= copy << copy_shift; }

  [[nodiscard]] constexpr bool is_ordinary() const { return (tag & ordinary) == ordinary; }
  [[nodiscard]] constexpr bool is_anti() const { return (tag & not_anti) == 0; }
  [[nodiscard]] constexpr bool is_cancellation() const { return (tag & not_cancellation) == 0; }
  [[nodiscard]] constexpr event_key anti() const { return {stamp, place, origin, tag & ~not_anti}; }
  [[nodiscard]] constexpr event_key cancellation() const { return {stamp, place, origin, tag & ~not_cancellation}; }
  [[nodiscard]] constexpr event_key identity() const { return {stamp, place, origin, tag & count_low}; }

  [[nodiscard]] constexpr bool precedes(moment bound) const {
    return stamp < bound.stamp || (stamp == bound.stamp && place >> 32U < bound.depth);
  }
  [[nodiscard]] constexpr bool same_batch(const event_key& other) const {
    return stamp == other.stamp && place == other.place;
  }

  /// As an assignment, but a word at a time.
  [[gnu::always_inline]] constexpr void write_to(event_key& to) const {
    to.stamp = stamp;
    keep_stores_apart();
    to.place = place;
    keep_stores_apart();
    to.origin = origin;
    keep_stores_apart();
    to.tag = tag;
  }

  friend constexpr bool operator==(const event_key&, const event_key&) = default;
  [[gnu::always_inline]] friend constexpr bool operator<(const event_key& a, const event_key& b) {
    if (a.stamp != b.stamp) [[likely]]
      return a.stamp < b.stamp;
    if (a.place != b.place) return a.place < b.place;
    return a.origin != b.origin ? a.origin < b.origin : a.tag < b.tag;
  }
};

struct nothing {
  friend constexpr bool operator==(nothing, nothing) = default;
};

/// A member that takes no bytes unless `Present`.
template <bool Present, class T>
using member_if = std::conditional_t<Present, T, nothing>;

/// An event as queues, logs and packets hold it. The bytes are the event itself, or a pointer to it.
template <virtual_time Time, std::size_t PayloadBytes>
struct stored_event : event_key {
  using time_type = Time;

  [[no_unique_address]] member_if<PayloadBytes != 0, std::array<std::byte, PayloadBytes>> payload;

  [[nodiscard]] constexpr Time time() const { return std::bit_cast<Time>(stamp); }
};

}  // namespace detail

/// What a queue may rely on in the events that it holds: they are trivially copyable, and have `time()`, `receiver()`
/// and `<`. That orders by `time()` first.
template <class Event>
concept queued_event = std::is_trivially_copyable_v<Event> && requires(const Event& event) {
  { event.time() } -> virtual_time;
  { event.receiver() } -> std::same_as<lp_id>;
  { event < event } -> std::same_as<bool>;
};

}  // namespace pdes
