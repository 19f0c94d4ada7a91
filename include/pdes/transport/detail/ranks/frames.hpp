#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/transport/packet.hpp>
#include <string>
#include <string_view>
#include <unordered_map>

namespace pdes::detail {

/// The messages from one rank to another form a stream of frames, each a header and a packet's bytes. A message may
/// hold many frames, or a piece of one.
struct frame_header {
  transport::packet_header label;
  std::uint64_t size;
};

/// In `from`, it marks a packet whose bytes are themselves frames, of the packets of a `gateway_client`.
inline constexpr std::uint32_t bundle_mark = std::uint32_t{1} << 31U;

inline bool is_bundle(const transport::packet_header& label) { return (label.from & bundle_mark) != 0; }
inline std::size_t sender_of(const transport::packet_header& label) { return label.from & ~bundle_mark; }

/// Puts frames together again.
class frame_reader {
 public:
  template <std::invocable<const transport::packet_header&, std::string_view> Deliver>
  void read(std::size_t from, std::string_view message, Deliver deliver) {
    const auto begun = unfinished_.find(from);
    if (begun == unfinished_.end()) {
      if (const std::string_view rest = take_whole(message, deliver); !rest.empty()) unfinished_.emplace(from, rest);
      return;
    }
    std::string& bytes = begun->second += message;
    bytes.erase(0, bytes.size() - take_whole(bytes, deliver).size());
    if (bytes.empty()) unfinished_.erase(begun);
  }

 private:
  /// Returns what is left.
  template <std::invocable<const transport::packet_header&, std::string_view> Deliver>
  static std::string_view take_whole(std::string_view bytes, Deliver& deliver) {
    while (bytes.size() >= sizeof(frame_header)) {
      byte_reader frame(bytes);
      const auto header = frame.take<frame_header>();
      if (frame.rest().size() < header.size) break;
      deliver(header.label, frame.take(header.size));
      bytes = frame.rest();
    }
    return bytes;
  }

  std::unordered_map<std::size_t, std::string> unfinished_;
};

}  // namespace pdes::detail
