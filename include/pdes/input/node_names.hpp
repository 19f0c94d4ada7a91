#pragma once

#include <charconv>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <pdes/core/detail/hash.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/core/limits.hpp>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::input {

/// The names of a graph's nodes, numbered from 0 in the order in which they come. Names are compared exactly, so `7`
/// and `007` differ. Each takes about 25 bytes besides its text.
class node_names {
 public:
  /// The number of names.
  [[nodiscard]] std::size_t size() const { return ends_.size() - 1; }

  /// The name with this number, valid until a name is added. Throws `error` if there is none.
  [[nodiscard]] std::string_view operator[](std::size_t number) const {
    if (number >= size()) throw error(detail::concat("there is no name ", number, ": there are ", size()));
    return {texts_.data() + ends_[number], ends_[number + 1] - ends_[number]};
  }

  /// The number of a name, or nothing if it has not been added.
  [[nodiscard]] std::optional<std::uint32_t> find(std::string_view name) const {
    const std::uint32_t number = slots_[slot_of(name, key_of(name))].number;
    return number == vacant ? std::nullopt : std::optional(number);
  }

  /// Adds a name unless it is there already, and gives its number and whether it is new. Throws `error` past
  /// `limits::lps` names.
  std::pair<std::uint32_t, bool> add(std::string_view name) {
    const std::uint32_t key = key_of(name);
    slot& found = slots_[slot_of(name, key)];
    if (found.number != vacant) return {found.number, false};
    if (size() == limits::lps) throw error("there are more names than a model can have LPs");
    const auto number = static_cast<std::uint32_t>(size());
    ends_.push_back((texts_ += name).size());
    found = {key, number};
    if (4 * size() > 3 * slots_.size()) grow();
    return {number, true};
  }

 private:
  static constexpr std::uint32_t vacant = UINT32_MAX;

  static constexpr std::uint32_t hashed = 1U << 31U;

  struct slot {
    std::uint32_t key = 0, number = vacant;
  };

  /// Large files mostly name their nodes by plain numbers. Such a name is its own key, which spares a search the two
  /// cache misses of reading its text. Any other's key is a hash, with the bit `hashed` set.
  static std::uint32_t key_of(std::string_view name) {
    std::uint32_t value = 0;
    const auto [end, problem] = std::from_chars(name.data(), name.data() + name.size(), value);
    const bool is_plain =
        problem == std::errc() && end == name.data() + name.size() && (name[0] != '0' || name.size() == 1);
    return is_plain && value < hashed ? value
                                      : static_cast<std::uint32_t>(std::hash<std::string_view>()(name)) | hashed;
  }

  /// By linear probing: where the name is, or where it would go.
  [[nodiscard]] std::size_t slot_of(std::string_view name, std::uint32_t key) const {
    for (std::size_t at = detail::mix(key);; ++at) {
      at &= slots_.size() - 1;
      const slot& each = slots_[at];
      if (each.number == vacant || (each.key == key && (key < hashed || (*this)[each.number] == name))) return at;
    }
  }

  void grow() {
    for (const slot& each : std::exchange(slots_, std::vector<slot>(2 * slots_.size()))) {
      if (each.number != vacant) slots_[slot_of((*this)[each.number], each.key)] = each;
    }
  }

  std::string texts_;
  std::vector<std::size_t> ends_{0};
  std::vector<slot> slots_ = std::vector<slot>(16);
};

}  // namespace pdes::input
