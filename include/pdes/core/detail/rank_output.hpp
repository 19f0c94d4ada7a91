#pragma once

#include <cstdint>
#include <pdes/core/event.hpp>
#include <string_view>

/// The format of `options::rank_output`, version 1. Numbers are as on a little-endian machine.
///
/// A `heading` is followed by records, each a `record` and its text. A run is divided into *sections*, which all ranks
/// end together, by a record with no text. Within a section a rank's records are in the order of their keys.
/// Text whose key is not before that of the section's end does not count: an LP on another rank has failed before it.
///
/// Between sections stands a mark whenever the simulation gives control to its caller or takes it back. A whole file
/// ends with one of the first kind.
namespace pdes::detail::rank_output {

inline constexpr std::string_view signature = "pdes rank output 1\n";

/// After the signature.
struct heading {
  std::uint64_t run;  // The same for the ranks of one simulation, and for no other.
  std::uint64_t rank, ranks;
};

struct record {
  event_key key;
  std::uint64_t bytes;
};

/// A mark is a record with no text and this in place of its `bytes`.
enum class mark : std::uint64_t { running = UINT64_MAX - 1, paused = UINT64_MAX };

}  // namespace pdes::detail::rank_output
