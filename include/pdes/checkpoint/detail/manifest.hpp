#pragma once

#include <cstdint>
#include <optional>
#include <pdes/checkpoint/detail/checked_file.hpp>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/event.hpp>
#include <pdes/core/statistics.hpp>
#include <pdes/core/time.hpp>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Begins a chunk of statistics. No image begins so.
inline constexpr std::string_view statistics_mark = "\xfe\xff\xff\xfe";

/// All of a checkpoint but its LPs and events. docs/reference/formats.md gives the bytes.
struct manifest {
  [[nodiscard]] std::string encode() const {
    std::string bytes = concat(bytes_of(head), bytes_of(std::uint64_t{statistics_by_name.size()}));
    for (const auto& [name, count] : statistics_by_name) {
      append_field(bytes, name);
      bytes += bytes_of(counts.*count);
    }
    bytes += bytes_of(std::uint64_t{identity.size()});
    for (const auto& [name, value] : identity) {
      append_field(bytes, name);
      append_field(bytes, value);
    }
    for (const file_checksum& each : parts) bytes += bytes_of(each);
    return bytes;
  }

  static manifest decode(std::string_view bytes) {
    byte_reader next(bytes);
    manifest found{next.take<figures>()};
    for (auto left = next.take<std::uint64_t>(); left > 0; --left) {
      const std::string_view name = next.take_field();
      const auto value = next.take<std::uint64_t>();
      for (const auto& [known, count] : statistics_by_name) {
        if (name == known) found.counts.*count = value;
      }
    }
    for (auto left = next.take<std::uint64_t>(); left > 0; --left) {
      const std::string_view name = next.take_field();
      found.identity.emplace_back(name, next.take_field());
    }
    while (!next.rest().empty()) found.parts.push_back(next.take<file_checksum>());
    return found;
  }

  [[nodiscard]] moment cut() const { return {head.cut_stamp, static_cast<std::uint32_t>(head.cut_depth)}; }

  struct figures {
    std::uint64_t generation = 0;
    std::uint64_t cut_stamp = 0, cut_depth = 0;
    std::uint64_t last_event_stamp = 0, pending = 0, digest = 0;
    double seconds = 0;
    std::uint64_t event_bytes = 0, boost_version = 0;
    std::uint64_t has_stop = 0;
    event_key stop{};  // Of the first event that has called `stop`.
    std::uint64_t has_output = 0;
    file_checksum output{};
  };
  static_assert(sizeof(figures) == 136, "checkpoints of version 1 hold these bytes");

  figures head{};
  statistics counts{};
  std::vector<std::pair<std::string, std::string>> identity{};
  std::vector<file_checksum> parts{};
};

}  // namespace pdes::detail
