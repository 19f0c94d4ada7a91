#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/function_ref.hpp>
#include <pdes/core/detail/grouping.hpp>
#include <pdes/core/detail/lp_types.hpp>
#include <pdes/detail/engine/owned_events.hpp>
#include <pdes/detail/engine/state_access.hpp>
#include <pdes/detail/transfer/wire_format.hpp>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Gives room for so many more bytes.
using byte_sink = function_ref<std::byte*(std::size_t)>;

/// For a `byte_sink` that appends to a string.
inline std::byte* extend(std::string& bytes, std::size_t more) {
  bytes.resize(bytes.size() + more);
  return reinterpret_cast<std::byte*>(bytes.data()) + (bytes.size() - more);
}

/// Writes and reads *images*: LPs and pending events as bytes with no pointers. That is their one form outside a
/// process's objects: in a checkpoint, in a cluster that is paged out, and on the way to another rank.
///
/// An image is a run of sections, so images can be joined end to end. docs/reference/formats.md gives the bytes.
template <deferred = void>
class image_codec {
 public:
  /// What `read` calls for each section.
  struct visitor {
    function_ref<void(lp_array)> lps;
    function_ref<void(owned_events)> events;
  };

  /// Both arguments must outlive it.
  image_codec(const wire_format& wire, std::span<const lp_id> firsts) : wire_(wire), firsts_(firsts) {}

  [[nodiscard]] const wire_format& wire() const { return wire_; }
  [[nodiscard]] std::size_t type_of(lp_id id) const { return detail::type_of(firsts_, id); }

  /// One section, for LPs of one type. Returns its size.
  std::size_t write(std::span<const lp_ref> lps, byte_sink out) const {
    const std::size_t type = type_of(lps.front().id);
    const codec& format = wire_.lps[type];
    std::string serialized;
    if (format.alignment == 0) {
      std::vector<const void*> objects(lps.size());
      for (std::size_t at = 0; at < lps.size(); ++at) objects[at] = lps[at].lp;
      serialized = format.write_lps(objects, [&](std::size_t at) { return lps[at].id; });
    }
    const std::size_t plain_bytes = format.alignment == 0 ? 0 : format.stride;
    const std::size_t bytes = lps.size() * (sizeof(lp_header) + plain_bytes) + serialized.size();
    std::byte* at = begin_section(type, lps.size(), bytes, out);
    for (const lp_ref& each : lps) at = put(at, bytes_of(lp_header{each.id, *each.core}));
    for (const lp_ref& each : lps) at = put(at, {static_cast<const char*>(each.lp), plain_bytes});
    put(at, serialized);
    return bytes;
  }

  /// One section, for stored events. Their copy numbers are dropped, since the sends can no longer be taken back.
  std::size_t write_events(std::span<const std::byte> stored, byte_sink out) const {
    const std::string tail = wire_.tail_of(stored);
    const std::size_t bytes = stored.size() + tail.size();
    std::byte* const body = begin_section(events_section, stored.size() / wire_.format.bytes, bytes, out);
    std::memcpy(body, stored.data(), stored.size());
    for (std::size_t at = 0; at < stored.size(); at += wire_.format.bytes) {
      event_key key = key_at(stored.data() + at);
      key.tag ^= key.copy() << event_key::copy_shift;
      std::memcpy(body + at, &key, sizeof key);
    }
    put(body + stored.size(), tail);
    return bytes;
  }

  /// Throws `malformed` if the bytes are no image of this model. Plain LPs are shown where they lie in `bytes`, which
  /// saves a copy of each; their array then shares `owner`.
  void read(std::string_view bytes, const visitor& visit, const std::shared_ptr<void>& owner = nullptr) const {
    for (byte_reader sections(bytes); !sections.rest().empty();) {
      const auto head = sections.take<section_header>();
      const std::string_view body = sections.take(head.bytes);
      sections.take(round_up(body.size(), unit) - body.size());
      head.type == events_section ? visit.events(read_events(head.count, body))
                                  : visit.lps(read_lps(head, body, owner));
    }
  }

  /// The LPs of an image that has no events.
  [[nodiscard]] std::vector<lp_array> read_lps(std::string_view bytes,
                                               const std::shared_ptr<void>& owner = nullptr) const {
    std::vector<lp_array> all;
    read(bytes,
         {[&](lp_array lps) { all.push_back(std::move(lps)); },
          [](const owned_events& /*events*/) { throw malformed("events came where only LPs should"); }},
         owner);
    return all;
  }

  /// Calls `action(key, LPs)` for the LPs of each key.
  static void split(std::span<const lp_ref> lps, function_ref<std::size_t(lp_id)> key,
                    function_ref<void(std::size_t, std::span<const lp_ref>)> action) {
    for_each_group(
        lps.size(), [&](std::size_t at) { return key(lps[at].id); },
        [&](std::size_t group, std::span<const std::size_t> members) {
          std::vector<lp_ref> chosen(members.size());
          for (std::size_t at = 0; at < members.size(); ++at) chosen[at] = lps[members[at]];
          action(group, chosen);
        });
  }

  /// Calls `action(key, events)` for the events whose receivers have each key.
  static void split(owned_events events, function_ref<std::size_t(lp_id)> key,
                    function_ref<void(std::size_t, owned_events)> action) {
    for_each_group(
        events.size(), [&](std::size_t at) { return key(events[at].receiver()); },
        [&](std::size_t group, std::span<const std::size_t> members) {
          owned_events chosen(events.format());
          for (const std::size_t at : members) chosen.take(events, at);
          action(group, std::move(chosen));
        });
  }

 private:
  static constexpr std::uint32_t events_section = UINT32_MAX;
  static constexpr std::size_t unit = 8;

  struct section_header {
    std::uint32_t type, count;
    std::uint64_t bytes;
  };

  static_assert(sizeof(section_header) == 16 && sizeof(lp_header) == 40, "checkpoints of version 1 hold these bytes");

  static event_key key_at(const void* bytes) {
    event_key key{};
    std::memcpy(&key, bytes, sizeof key);
    return key;
  }

  static std::byte* put(std::byte* at, std::string_view bytes) {
    return at + bytes.copy(reinterpret_cast<char*>(at), bytes.size());
  }

  static std::byte* begin_section(std::size_t type, std::size_t count, std::size_t bytes, byte_sink out) {
    std::byte* const body =
        put(out(sizeof(section_header) + round_up(bytes, unit)),
            bytes_of(section_header{static_cast<std::uint32_t>(type), static_cast<std::uint32_t>(count), bytes}));
    std::fill(body + bytes, body + round_up(bytes, unit), std::byte{});
    return body;
  }

  static void require(bool holds, const char* what) {
    if (!holds) throw malformed(what);
  }

  [[nodiscard]] lp_array read_lps(const section_header& head, std::string_view body,
                                  const std::shared_ptr<void>& owner) const {
    require(head.type < wire_.lps.size() && head.count > 0, "a section is of no known kind");
    const codec& format = wire_.lps[head.type];
    byte_reader next(body);
    const std::string_view headers = next.take(head.count * sizeof(lp_header));
    lp_array lps{{}, {}, format.stride};
    headers.copy(reinterpret_cast<char*>(lps.headers.extend(head.count)), headers.size());
    for (const lp_header& each : lps.headers)
      require(each.id >= firsts_[head.type] && each.id < firsts_[head.type + 1], "an LP is not of the model");
    if (format.alignment != 0 && reinterpret_cast<std::uintptr_t>(next.rest().data()) % format.alignment == 0) {
      // NOLINTNEXTLINE(*-const-cast): to move a plain LP is to copy it
      lps.objects = {owner, const_cast<char*>(next.take(head.count * format.stride).data())};
    } else {
      lps.objects = format.read_lps(next.rest(), head.count,
                                    [&](std::size_t at) { return static_cast<lp_id>(lps.headers[at].id); });
    }
    return lps;
  }

  [[nodiscard]] owned_events read_events(std::size_t count, std::string_view body) const {
    const std::string_view stored = byte_reader(body).take(count * wire_.format.bytes);
    for (std::size_t at = 0; at < stored.size(); at += wire_.format.bytes) {
      const event_key each = key_at(stored.data() + at);
      require(each.is_ordinary() && std::max(each.receiver(), each.sender()) < firsts_.back(), "an event has no LP");
      require(each.type() < wire_.events.size() &&
                  wire_.receives[type_of(each.receiver()) * wire_.events.size() + each.type()] != 0,
              "an event is of the wrong type");
    }
    transport::packet_ptr events(new transport::packet);
    append(events->bytes, wire_.has_tail() ? body : stored);
    events->events = count;
    return wire_.unpack(std::move(events));
  }

  const wire_format& wire_;
  std::span<const lp_id> firsts_;
};

}  // namespace pdes::detail
