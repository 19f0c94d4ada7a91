#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace pdes::detail {

/// With a replacement character for each byte that is not part of well-formed UTF-8.
inline std::string valid_utf8(std::string_view text) {
  std::string valid;
  while (!text.empty()) {
    const auto lead = static_cast<unsigned char>(text.front());
    const auto size = static_cast<std::size_t>(std::max(std::countl_one(lead), 1));
    std::uint32_t code = lead & (0xffU >> size);
    bool is_whole = lead < 0x80 || (size >= 2 && size <= 4 && size <= text.size());
    for (std::size_t at = 1; is_whole && at < size; ++at) {
      is_whole = (text[at] & 0xc0) == 0x80;
      code = code << 6U | (static_cast<unsigned char>(text[at]) & 0x3fU);
    }
    constexpr std::array<std::uint32_t, 5> least{0, 0, 0x80, 0x800, 0x10000};
    is_whole = is_whole && code >= least[size] && code <= 0x10ffff && code >> 11U != 0x1b;
    valid += is_whole ? text.substr(0, size) : "\xef\xbf\xbd";
    text.remove_prefix(is_whole ? size : 1);
  }
  return valid;
}

}  // namespace pdes::detail
