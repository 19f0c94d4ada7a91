#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/gvt/concept.hpp>
#include <pdes/transport/concept.hpp>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Whole signals over one-sided puts, whose words may land in any order.
///
/// Each word holds seven bytes of the signal and the number of the put, so a slot is whole when its words agree. That
/// needs no order between words, and so no flush, which could block.
class signal_slots {
 public:
  template <transport::one_sided_endpoint Endpoint>
  void expose(Endpoint& end, std::size_t slot, std::size_t writer) {
    end.expose(writer, slot * words, words);
    taken_.resize(std::max(taken_.size(), slot + 1));
  }

  template <transport::one_sided_endpoint Endpoint>
  void put(Endpoint& end, std::size_t to, std::size_t slot, const gvt::signal& message) {
    auto found = std::find_if(puts_.begin(), puts_.end(),
                              [&](const put_count& each) { return each.to == to && each.slot == slot; });
    std::uint8_t& number = (found != puts_.end() ? *found : puts_.emplace_back(put_count{to, slot, 0})).number;
    number = static_cast<std::uint8_t>(number % 255 + 1);  // Never 0, which is what a slot starts with.
    std::array<std::uint64_t, words> image{};
    image.fill(number);
    for (std::size_t at = 0; at < sizeof message; ++at) {
      image[at / 7] |= std::uint64_t{static_cast<std::uint8_t>(bytes_of(message)[at])} << shift(at);
    }
    end.put(to, slot * words, image);
  }

  /// The signal in a slot, if it is whole and has not been taken.
  template <transport::one_sided_endpoint Endpoint>
  std::optional<gvt::signal> take(Endpoint& end, std::size_t slot) {
    const auto number = static_cast<std::uint8_t>(end.load(slot * words));
    if (number == taken_[slot]) return std::nullopt;
    std::array<std::uint64_t, words> image{};
    for (std::size_t at = 0; at < words; ++at) {
      image[at] = end.load(slot * words + at);
      if (static_cast<std::uint8_t>(image[at]) != number) return std::nullopt;
    }
    std::array<std::uint8_t, sizeof(gvt::signal)> bytes{};
    for (std::size_t at = 0; at < bytes.size(); ++at) bytes[at] = static_cast<std::uint8_t>(image[at / 7] >> shift(at));
    taken_[slot] = number;
    return std::bit_cast<gvt::signal>(bytes);
  }

 private:
  struct put_count {
    std::size_t to, slot;
    std::uint8_t number;
  };

  static constexpr std::size_t words = (sizeof(gvt::signal) + 6) / 7;
  static constexpr std::size_t shift(std::size_t byte) { return 8 * (byte % 7 + 1); }

  std::vector<put_count> puts_;  // A worker writes to few slots.
  std::vector<std::uint8_t> taken_;
};

}  // namespace pdes::detail
