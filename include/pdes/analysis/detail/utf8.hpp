#pragma once

#include <algorithm>
#include <cstddef>
#include <pdes/core/detail/text_decoder.hpp>
#include <string>
#include <string_view>

namespace pdes::detail {

/// With a replacement character for each byte that is not part of well-formed UTF-8.
inline std::string valid_utf8(std::string_view text) {
  std::string valid;
  while (!text.empty()) {
    const std::size_t size = utf8_size(text);
    valid += size > 0 ? text.substr(0, size) : "\xef\xbf\xbd";
    text.remove_prefix(std::max<std::size_t>(size, 1));
  }
  return valid;
}

}  // namespace pdes::detail
