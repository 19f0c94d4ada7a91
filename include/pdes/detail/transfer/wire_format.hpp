#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/detail/type_list.hpp>
#include <pdes/detail/engine/outbox.hpp>
#include <pdes/model/detail/codec.hpp>
#include <pdes/model/model.hpp>
#include <pdes/transport/packet.hpp>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

inline constexpr std::string_view between_ranks = "cross between ranks";

inline std::string how_to_serialize(const std::string& type, std::string_view journey) {
  return concat(type, " cannot ", journey,
                "; make it trivially copyable with no pointers, or give it a default constructor and a "
                "Boost.Serialization `serialize`");
}

/// How a model's events and LPs leave their process, for another or for a disk.
struct wire_format {
  /// Whether a packed packet has more than its stored events.
  [[nodiscard]] bool has_tail() const { return pack_events != nullptr; }

  /// Makes a packet free of pointers. Its events are freed if it owns them.
  void pack(transport::packet& parcel) const {
    if (has_tail() && parcel.events > 0) pack_events(parcel, events);
  }

  /// Undoes that. The packet owns the events that this makes, also if it throws after some.
  void unpack(transport::packet& parcel) const {
    if (has_tail() && parcel.events > 0) unpack_events(parcel, events);
  }

  void (*pack_events)(transport::packet&, std::span<const codec>) = nullptr;
  void (*unpack_events)(transport::packet&, std::span<const codec>) = nullptr;
  outbox::disposer dispose = nullptr;
  std::size_t event_bytes = 0;
  std::vector<codec> lps;                   // By type.
  std::vector<codec> events;                // By type. It is empty for those whose stored events are all that travels.
  std::vector<std::vector<bool>> receives;  // By LP type and event type.
  std::string unfit_event, unfit_lp;        // The name of some type that cannot leave.
};

/// A packed packet has its stored events, and then a *tail*: the events that lay behind pointers or have a `serialize`,
/// type by type.
template <any_model Model, class Serializer>
class wire_format_of {
  using shape_type = typename Model::shape_type;
  using payload_store = typename shape_type::payload_store;
  using stored = typename shape_type::stored;

 public:
  [[gnu::cold, gnu::noinline]] static wire_format make(std::uint32_t version) {
    wire_format format;
    format.dispose = disposer_for<payload_store>;
    format.event_bytes = sizeof(stored);
    hana::for_each(typename shape_type::lp_types{}, [&]<class Type>(Type /*type*/) {
      format.lps.push_back(Serializer::template codec_for<typename Type::type>(version));
      if (!format.lps.back()) format.unfit_lp = type_name<typename Type::type>();
      format.receives.push_back(receipts<typename Type::type>(typename shape_type::event_types{}));
    });
    hana::for_each(typename shape_type::event_types{}, [&]<class Type>(Type /*type*/) {
      using event = typename Type::type;
      const codec found = Serializer::template codec_for<event>(version);
      if (!found) format.unfit_event = type_name<event>();
      const bool lies_in_record = inline_event<event> && (!found || found.alignment != 0);
      format.events.push_back(lies_in_record ? codec() : found);
      if constexpr (may_be_in_tail<event>) {
        if (lies_in_record) return;
        format.pack_events = &pack;
        format.unpack_events = &unpack;
      }
    });
    return format;
  }

 private:
  template <logical_process LP, class... Types>
  static std::vector<bool> receipts(hana::tuple<Types...> /*events*/) {
    return {receives<LP, typename Types::type>...};
  }

  template <event_type Event>
  static constexpr bool may_be_in_tail = !inline_event<Event> || Serializer::template uses_archive<Event>();

  template <class Action>
  static void for_each_in_tail(std::span<const codec> codecs, Action action) {
    hana::for_each(typename shape_type::event_types{}, [&]<class Type>(Type type) {
      const codec& events = codecs[index_of<typename shape_type::event_types, typename Type::type>];
      if constexpr (may_be_in_tail<typename Type::type>) {
        if (events) action(type, events);
      }
    });
  }

  template <event_type Event>
  static std::vector<stored*> holders(const transport::packet& parcel) {
    std::vector<stored*> found;
    for (stored& each : contents<stored>(parcel).first(parcel.events + parcel.anti_events)) {
      if (each.is_ordinary() && each.type() == index_of<typename shape_type::event_types, Event>)
        found.push_back(&each);
    }
    return found;
  }

  static void pack(transport::packet& parcel, std::span<const codec> codecs) {
    std::string tail;
    for_each_in_tail(codecs, [&]<event_type Event>(hana::basic_type<Event> /*type*/, const codec& events) {
      const std::vector<stored*> holding = holders<Event>(parcel);
      if (holding.empty()) return;
      std::vector<const void*> objects;
      objects.reserve(holding.size());
      for (const stored* const each : holding)
        objects.push_back(std::addressof(payload_store::template get<Event>(*each)));
      append_field(tail, use_codec([&] { return events.write(objects); },
                                   [&](std::size_t at) {
                                     fail_transfer(transfer_error::step::write, *holding[at], type_name<Event>());
                                   }));
    });
    if (parcel.dispose != nullptr) std::exchange(parcel.dispose, nullptr)(parcel);
    append(parcel.bytes, tail);
  }

  static void unpack(transport::packet& parcel, std::span<const codec> codecs) {
    const std::size_t event_bytes = (parcel.events + parcel.anti_events) * sizeof(stored);
    byte_reader tail(view_of(parcel.bytes).substr(event_bytes));
    parcel.bytes.truncate(event_bytes);  // The tail stays where it is.
    for (stored& each : contents<stored>(parcel)) payload_store::clear_loose(each);
    parcel.dispose = disposer_for<payload_store>;
    for_each_in_tail(codecs, [&]<event_type Event>(hana::basic_type<Event> /*type*/, const codec& events) {
      const std::vector<stored*> holding = holders<Event>(parcel);
      if (holding.empty()) return;
      const std::shared_ptr<void> copies = use_codec(
          [&] { return events.read(tail.take_field(), holding.size()); },
          [&](std::size_t at) { fail_transfer(transfer_error::step::read, *holding[at], type_name<Event>()); });
      for (auto* next = static_cast<Event*>(copies.get()); stored* const each : holding) {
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
