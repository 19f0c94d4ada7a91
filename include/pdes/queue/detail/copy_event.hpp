#pragma once

#include <cstdint>
#include <cstring>
#include <pdes/core/event.hpp>
#include <pdes/queue/concept.hpp>

namespace pdes::detail {

/// A key as one vector, or as two where vectors have 16 bytes.
using key_vector [[gnu::vector_size(sizeof(event_key)), gnu::may_alias, gnu::aligned(alignof(event_key))]] =
    std::uint64_t;

/// As an assignment, which GCC would make 16 bytes at a time.
template <keyed_event Event>
[[gnu::always_inline]] inline void copy_event(const Event& from, Event* to) {
  *reinterpret_cast<key_vector*>(to) = *reinterpret_cast<const key_vector*>(&from);
  to->payload = from.payload;
}

/// For an event that may have been written just now, a word at a time. A wider load would wait for those stores.
template <keyed_event Event>
[[gnu::always_inline]] inline void copy_fresh_event(const Event& from, Event* to) {
  from.write_to(*to);
  to->payload = from.payload;
}

}  // namespace pdes::detail
