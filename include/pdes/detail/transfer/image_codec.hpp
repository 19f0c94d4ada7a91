#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <functional>
#include <memory>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/detail/engine/engine.hpp>
#include <pdes/detail/transfer/wire_format.hpp>
#include <pdes/transport/packet.hpp>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Writes and reads *bundles*: LPs and pending events with no pointers, as clusters and checkpoints hold them.
///
/// A bundle is a run of sections, so bundles can be joined end to end. docs/storage.md gives the bytes.
class image_codec {
 public:
  /// Gives room for one section.
  using room = std::function<std::byte*(std::size_t)>;

  /// What `read` calls for each section. `events` gets a packet that owns them.
  struct visitor {
    std::function<void(std::span<const lp_ref>)> lps;
    std::function<void(transport::packet&)> events;
  };

  image_codec(wire_format wire, std::vector<lp_id> firsts) : wire_(std::move(wire)), firsts_(std::move(firsts)) {}

  [[nodiscard]] const wire_format& wire() const { return wire_; }

  [[nodiscard]] std::size_t type_of(lp_id id) const {
    return static_cast<std::size_t>(std::ranges::upper_bound(firsts_, id) - firsts_.begin()) - 1;
  }

  [[nodiscard]] event_key& record(const transport::packet& parcel, std::size_t index) const {
    return *reinterpret_cast<event_key*>(parcel.bytes.begin() + index * wire_.event_bytes);
  }

  /// All that a part of an engine holds. Its queue is left empty unless it `keeps` its events.
  void write(engine& part, bool keeps, const room& out) const {
    std::vector<lp_ref> lps;
    lps.reserve(most_in_section);
    std::size_t wanted = 0;
    part.for_each_lp([&](const lp_ref& each) {
      const bool is_new_type = lps.empty() || each.id >= firsts_[type_of(lps.front().id) + 1];
      if (!lps.empty() && (is_new_type || lps.size() == wanted)) {
        wanted = next_count(lps.size(), write(lps, out));
        lps.clear();
      }
      if (is_new_type) wanted = first_count(wire_.lps[type_of(each.id)]);
      lps.push_back(each);
    });
    if (!lps.empty()) write(lps, out);

    transport::packet_ptr events;
    wanted = wire_.has_tail() ? 1 : most_in_section;
    part.offer_events([&](const event_key& each) {
      if (!events) events = blank(false);
      add(*events, each);
      if (events->events == wanted) wanted = next_count(wanted, write(*std::exchange(events, nullptr), out));
      return !keeps;
    });
    if (events) write(*events, out);
  }

  /// LPs of one type. Returns the section's size.
  std::size_t write(std::span<const lp_ref> lps, const room& out) const {
    const std::size_t type = type_of(lps.front().id);
    const codec& format = wire_.lps[type];
    std::string serialized;
    if (format.alignment == 0) {
      std::vector<const void*> objects;
      for (const lp_ref& each : lps) objects.push_back(each.lp);
      serialized = format.write_lps(objects, [&](std::size_t at) { return lps[at].id; });
    }
    const std::size_t plain_bytes = format.alignment == 0 ? 0 : format.stride;
    const std::size_t bytes = lps.size() * (sizeof(paper) + plain_bytes) + serialized.size();
    std::byte* at = begin(type, lps.size(), bytes, out);
    for (const lp_ref& each : lps) at = put(at, bytes_of(paper{each.id, *each.core}));
    for (const lp_ref& each : lps) at = put(at, {static_cast<const char*>(each.lp), plain_bytes});
    put(at, serialized);
    return bytes;
  }

  /// It frees the events if the packet owns them, and leaves the packet of no further use. Returns the section's size.
  std::size_t write(transport::packet& events, const room& out) const {
    wire_.pack(events);
    put(begin(events_section, events.events, events.bytes.size(), out), view_of(events.bytes));
    return events.bytes.size();
  }

  /// Throws if the bytes are no bundle of this model.
  void read(std::string_view bytes, const visitor& visit) const {
    for (byte_reader sections(bytes); !sections.rest().empty();) {
      const auto head = sections.take<heading>();
      const std::string_view body = sections.take(head.bytes);
      sections.take(round_up(body.size(), unit) - body.size());
      head.type == events_section ? read_events(head.count, body, visit) : read_lps(head, body, visit);
    }
  }

  /// Calls `action(key, LPs)` for the LPs of each key.
  template <std::invocable<lp_id> Key, std::invocable<std::size_t, std::span<const lp_ref>> Action>
  static void split(std::span<const lp_ref> lps, Key key, Action action) {
    for_each_group(
        lps.size(), [&](std::size_t at) { return key(lps[at].id); },
        [&](std::size_t group, std::span<const keyed> members) {
          std::vector<lp_ref> chosen;
          for (const keyed& each : members) chosen.push_back(lps[each.second]);
          action(group, chosen);
        });
  }

  /// Takes over the events of a packet, and calls `action(key, packet)` for those whose receivers have each key.
  template <std::invocable<lp_id> Key, std::invocable<std::size_t, transport::packet&> Action>
  void split(transport::packet& events, Key key, Action action) const {
    for_each_group(
        events.events, [&](std::size_t at) { return key(record(events, at).receiver()); },
        [&](std::size_t group, std::span<const keyed> members) {
          const transport::packet_ptr chosen = blank(true);
          for (const keyed& each : members) move(*chosen, record(events, each.second));
          action(group, *chosen);
        });
  }

  [[nodiscard]] transport::packet_ptr blank(bool owns) const {
    transport::packet_ptr parcel(new transport::packet);
    parcel->dispose = owns ? wire_.dispose : nullptr;
    return parcel;
  }

  /// Passes an event from one packet that owns its events to another.
  void move(transport::packet& to, event_key& stored) const {
    add(to, stored);
    disown(stored);
  }

  /// Leaves an anti-event, which owns nothing, in place of a record that another packet has taken over.
  static void disown(event_key& moved) { moved = moved.anti(); }

 private:
  /// The copy number is dropped, since the send can no longer be taken back.
  void add(transport::packet& events, const event_key& stored) const {
    auto* const added = reinterpret_cast<event_key*>(events.bytes.extend(wire_.event_bytes));
    std::memcpy(added, &stored, wire_.event_bytes);
    added->tag ^= added->copy() << event_key::copy_shift;
    events.least = std::min(events.least, stored.when());
    ++events.events;
  }

  static constexpr std::uint32_t events_section = UINT32_MAX;
  static constexpr std::size_t unit = 8, most_in_section = 1024, section_bytes = std::size_t{1} << 20U;

  struct heading {
    std::uint32_t type, count;
    std::uint64_t bytes;
  };

  struct paper {
    std::uint64_t id;
    lp_core core;
  };
  static_assert(sizeof(heading) == 16 && sizeof(paper) == 40, "checkpoints of version 1 hold these bytes");

  using keyed = std::pair<std::size_t, std::size_t>;

  template <std::invocable<std::size_t> Key, std::invocable<std::size_t, std::span<const keyed>> Action>
  static void for_each_group(std::size_t count, Key key, Action action) {
    std::vector<keyed> order(count);
    for (std::size_t at = 0; at < count; ++at) order[at] = {key(at), at};
    std::sort(order.begin(), order.end());
    for (auto first = order.begin(), last = first; first != order.end(); first = last) {
      while (last != order.end() && last->first == first->first) ++last;
      action(first->first, {first, last});
    }
  }

  /// A section is in memory several times over, so it should not pass `section_bytes`. What objects own on the heap
  /// shows only once they are written, so their sections begin small.
  static std::size_t first_count(const codec& format) {
    return format.alignment == 0 ? 1 : std::clamp<std::size_t>(section_bytes / format.stride, 1, most_in_section);
  }

  static std::size_t next_count(std::size_t count, std::size_t bytes) {
    return std::clamp<std::size_t>(count * section_bytes / bytes, 1, std::min(8 * count, most_in_section));
  }

  static std::byte* put(std::byte* at, std::string_view bytes) {
    return at + bytes.copy(reinterpret_cast<char*>(at), bytes.size());
  }

  static std::byte* begin(std::size_t type, std::size_t count, std::size_t bytes, const room& out) {
    std::byte* const body =
        put(out(sizeof(heading) + round_up(bytes, unit)),
            bytes_of(heading{static_cast<std::uint32_t>(type), static_cast<std::uint32_t>(count), bytes}));
    std::fill(body + bytes, body + round_up(bytes, unit), std::byte{});
    return body;
  }

  static void require(bool holds, const char* what) {
    if (!holds) throw malformed(what);
  }

  /// Plain LPs are shown where they lie, which saves a copy of each.
  void read_lps(const heading& head, std::string_view body, const visitor& visit) const {
    require(head.type < wire_.lps.size() && head.count > 0, "a section is of no known kind");
    const codec& format = wire_.lps[head.type];
    byte_reader next(body);
    const std::string_view listed = next.take(head.count * sizeof(paper));
    const storage<paper> papers(head.count);
    listed.copy(reinterpret_cast<char*>(papers.data()), listed.size());
    for (const paper& each : std::span(papers.data(), head.count))
      require(each.id >= firsts_[head.type] && each.id < firsts_[head.type + 1], "an LP is not of the model");
    const char* objects = next.rest().data();
    std::shared_ptr<void> copies;
    if (format.alignment != 0 && reinterpret_cast<std::uintptr_t>(objects) % format.alignment == 0) {
      next.take(head.count * format.stride);
    } else {
      copies =
          format.read_lps(next.rest(), head.count, [&](std::size_t at) { return static_cast<lp_id>(papers[at].id); });
      objects = static_cast<const char*>(copies.get());
    }
    std::vector<lp_ref> lps;
    lps.reserve(head.count);
    for (const paper& each : std::span(papers.data(), head.count)) {
      // NOLINTNEXTLINE(*-const-cast): to move a plain LP is to copy it
      lps.push_back({static_cast<lp_id>(each.id), &each.core, const_cast<char*>(objects) + lps.size() * format.stride});
    }
    visit.lps(lps);
  }

  void read_events(std::size_t count, std::string_view body, const visitor& visit) const {
    byte_reader(body).take(count * wire_.event_bytes);
    const transport::packet_ptr events = blank(false);
    append(events->bytes, wire_.has_tail() ? body : body.substr(0, count * wire_.event_bytes));
    events->events = count;
    for (std::size_t at = 0; at < count; ++at) {
      const event_key& each = record(*events, at);
      require(each.is_ordinary() && std::max(each.receiver(), each.sender()) < firsts_.back(), "an event has no LP");
      const std::vector<bool>& handled = wire_.receives[type_of(each.receiver())];
      require(each.type() < handled.size() && handled[each.type()], "an event is of the wrong type");
    }
    wire_.unpack(*events);
    visit.events(*events);
  }

  wire_format wire_;
  std::vector<lp_id> firsts_;
};

}  // namespace pdes::detail
