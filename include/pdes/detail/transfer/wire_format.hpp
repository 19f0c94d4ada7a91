#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/detail/type_list.hpp>
#include <pdes/detail/engine/owned_events.hpp>
#include <pdes/model/detail/codec.hpp>
#include <pdes/model/model.hpp>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

inline constexpr std::string_view between_ranks = "cross between ranks";

PDES_COLD inline std::string how_to_serialize(const std::string& type, std::string_view journey) {
  return concat(type, " cannot ", journey,
                "; make it trivially copyable with no pointers, or give it a default constructor and a "
                "Boost.Serialization `serialize`");
}

/// How a model's events and LPs leave their process, for another or for a disk.
///
/// Events go as they are stored, followed by a *tail*: those that lay behind pointers or have a `serialize`, type by
/// type.
struct wire_format {
  struct tail_functions {
    std::string (*write)(std::span<const std::byte> stored, std::span<const codec> codecs);
    void (*clear_pointers)(std::span<std::byte> stored);
    void (*read)(std::span<std::byte> stored, std::string_view tail, std::span<const codec> codecs);
  };

  [[nodiscard]] bool has_tail() const { return tail != nullptr; }

  [[nodiscard]] std::string tail_of(std::span<const std::byte> stored) const {
    return has_tail() ? tail->write(stored, events) : std::string();
  }

  /// A packet that holds no pointer that matters.
  [[nodiscard]] transport::packet_ptr pack(owned_events leaving) const {
    const std::string bytes = tail_of(leaving.bytes());
    transport::packet_ptr parcel = std::move(leaving).destroy();
    append(parcel->bytes, bytes);
    return parcel;
  }

  [[nodiscard]] owned_events unpack(transport::packet_ptr parcel) const {
    if (!has_tail()) return {std::move(parcel), format};
    const std::size_t stored = (parcel->events + parcel->anti_events) * format.bytes;
    const std::string_view bytes = view_of(parcel->bytes).substr(stored);
    parcel->bytes.truncate(stored);  // The tail stays where it is.
    tail->clear_pointers(contents<std::byte>(*parcel));
    owned_events arrived(std::move(parcel), format);
    tail->read(arrived.bytes(), bytes, events);
    return arrived;
  }

  event_format format;
  const tail_functions* tail = nullptr;
  std::vector<codec> lps;              // By type.
  std::vector<codec> events;           // By type. Empty for those that have no part in the tail.
  std::vector<std::uint8_t> receives;  // For each LP type, whether it takes each event type.
  std::string unfit_event, unfit_lp;   // The name of some type that cannot leave.
};

template <any_model Model, class Serializer>
class wire_format_of {
  using shape_type = typename Model::shape_type;
  using payload_store = typename shape_type::payload_store;
  using stored = typename shape_type::stored;

 public:
  PDES_COLD static wire_format make(std::uint32_t version) {
    wire_format wire;
    wire.format = event_format_of<payload_store>;
    hana::for_each(typename shape_type::lp_types{}, [&]<class Type>(Type /*type*/) {
      add_lp_type<typename Type::type>(wire, version, typename shape_type::event_types{});
    });
    hana::for_each(typename shape_type::event_types{},
                   [&]<class Type>(Type /*type*/) { add_event_type<typename Type::type>(wire, version); });
    return wire;
  }

 private:
  template <event_type Event>
  static constexpr bool may_be_in_tail = !inline_event<Event> || Serializer::template uses_archive<Event>();

  template <logical_process LP, class... Types>
  PDES_COLD static void add_lp_type(wire_format& wire, std::uint32_t version, hana::tuple<Types...> /*events*/) {
    wire.lps.push_back(Serializer::template codec_for<LP>(version));
    if (!wire.lps.back()) wire.unfit_lp = type_name<LP>();
    (wire.receives.push_back(receives<LP, typename Types::type> ? 1 : 0), ...);
  }

  template <event_type Event>
  PDES_COLD static void add_event_type(wire_format& wire, std::uint32_t version) {
    const codec found = Serializer::template codec_for<Event>(version);
    if (!found) wire.unfit_event = type_name<Event>();
    const bool is_stored_whole = inline_event<Event> && (!found || found.alignment != 0);
    wire.events.push_back(is_stored_whole ? codec() : found);
    if constexpr (may_be_in_tail<Event>) {
      static constexpr wire_format::tail_functions functions{&write_tail, &clear_pointers, &read_tail};
      if (!is_stored_whole) wire.tail = &functions;
    }
  }

  template <class Action>
  static void for_each_in_tail(std::span<const codec> codecs, Action action) {
    hana::for_each(typename shape_type::event_types{}, [&]<class Type>(Type type) {
      const codec& events = codecs[index_of<typename shape_type::event_types, typename Type::type>];
      if constexpr (may_be_in_tail<typename Type::type>) {
        if (events) action(type, events);
      }
    });
  }

  /// The ordinary events of one type.
  template <class Stored, class Byte>
  static std::vector<Stored*> select(std::span<Byte> bytes, std::size_t type) {
    std::vector<Stored*> found;
    for (Stored& each : std::span(reinterpret_cast<Stored*>(bytes.data()), bytes.size() / sizeof(Stored))) {
      if (each.is_ordinary() && each.type() == type) found.push_back(&each);
    }
    return found;
  }

  static std::string write_tail(std::span<const std::byte> bytes, std::span<const codec> codecs) {
    std::string tail;
    for_each_in_tail(codecs, [&]<event_type Event>(hana::basic_type<Event> /*type*/, const codec& events) {
      const auto chosen = select<const stored>(bytes, index_of<typename shape_type::event_types, Event>);
      if (chosen.empty()) return;
      std::vector<const void*> objects(chosen.size());
      for (std::size_t at = 0; at < chosen.size(); ++at)
        objects[at] = std::addressof(payload_store::template get<Event>(*chosen[at]));
      append_field(tail, use_codec([&] { return events.write(objects); },
                                   [&](std::size_t at) {
                                     fail_transfer(transfer_error::step::write, *chosen[at], type_name<Event>());
                                   }));
    });
    return tail;
  }

  static void clear_pointers(std::span<std::byte> bytes) {
    for (stored& each : std::span(reinterpret_cast<stored*>(bytes.data()), bytes.size() / sizeof(stored)))
      payload_store::clear_loose(each);
  }

  static void read_tail(std::span<std::byte> bytes, std::string_view whole_tail, std::span<const codec> codecs) {
    byte_reader tail(whole_tail);
    for_each_in_tail(codecs, [&]<event_type Event>(hana::basic_type<Event> /*type*/, const codec& events) {
      const auto chosen = select<stored>(bytes, index_of<typename shape_type::event_types, Event>);
      if (chosen.empty()) return;
      const std::shared_ptr<void> copies = use_codec(
          [&] { return events.read(tail.take_field(), chosen.size()); },
          [&](std::size_t at) { fail_transfer(transfer_error::step::read, *chosen[at], type_name<Event>()); });
      for (auto* next = static_cast<Event*>(copies.get()); stored* const each : chosen) {
        try {
          payload_store::store_loose(*each, *next++);
        } catch (...) {
          fail_transfer(transfer_error::step::move, *each, type_name<Event>());
        }
      }
    });
  }
};

}  // namespace pdes::detail
