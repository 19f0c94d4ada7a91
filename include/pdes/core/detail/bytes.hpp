#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <pdes/core/detail/buffer.hpp>
#include <pdes/core/error.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace pdes::detail {

template <plain_data T>
std::string_view bytes_of(const T& value) {
  return {reinterpret_cast<const char*>(&value), sizeof value};
}

inline std::string_view view_of(const buffer<std::byte>& bytes) {
  return {reinterpret_cast<const char*>(bytes.begin()), bytes.size()};
}

inline void append(buffer<std::byte>& to, std::string_view bytes) {
  if (!bytes.empty()) std::memcpy(to.extend(bytes.size()), bytes.data(), bytes.size());
}

/// Appends `bytes` after their length.
inline void append_field(std::string& to, std::string_view bytes) {
  to += bytes_of(std::uint64_t{bytes.size()});
  to += bytes;
}

/// Bytes that are not what their reader expects.
class malformed : public error {
 public:
  using error::error;
};

/// Takes values from the front of some bytes.
class byte_reader {
 public:
  explicit byte_reader(std::string_view bytes) : rest_(bytes) {}

  [[nodiscard]] std::string_view rest() const { return rest_; }

  std::string_view take(std::size_t count) {
    if (count > rest_.size()) throw malformed("the data ends too soon");
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return taken;
  }

  template <plain_data T>
  T take() {
    std::array<char, sizeof(T)> raw;
    std::copy_n(take(sizeof(T)).begin(), sizeof(T), raw.begin());
    return std::bit_cast<T>(raw);
  }

  std::string_view take_field() { return take(take<std::uint64_t>()); }

 private:
  std::string_view rest_;
};

/// As a field.
template <plain_data T>
void append_array(std::string& to, const std::vector<T>& items) {
  append_field(to, {reinterpret_cast<const char*>(items.data()), items.size() * sizeof(T)});
}

template <plain_data T>
std::vector<T> take_array(byte_reader& from) {
  const std::string_view bytes = from.take_field();
  std::vector<T> items(bytes.size() / sizeof(T));
  bytes.copy(reinterpret_cast<char*>(items.data()), items.size() * sizeof(T));
  return items;
}

}  // namespace pdes::detail
