#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <pdes/core/error.hpp>
#include <pdes/core/limits.hpp>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::input {

/// Numbers distinct texts from 0, in the order in which they come. A name takes about 20 bytes besides its text.
class node_names {
 public:
  [[nodiscard]] std::size_t size() const { return ends_.size() - 1; }

  /// Valid until a name is added.
  [[nodiscard]] std::string_view operator[](std::size_t number) const {
    const std::size_t end = ends_.at(number + 1);
    return {texts_.data() + ends_[number], end - ends_[number]};
  }

  [[nodiscard]] std::optional<std::uint32_t> find(std::string_view name) const {
    const std::uint32_t number = slots_[slot_of(name)];
    return number == vacant ? std::nullopt : std::optional(number);
  }

  /// Gives the name's number, and whether it is new.
  std::pair<std::uint32_t, bool> add(std::string_view name) {
    std::uint32_t& slot = slots_[slot_of(name)];
    if (slot != vacant) return {slot, false};
    if (size() == limits::lps) throw error("there are more names than a model can have LPs");
    const auto number = static_cast<std::uint32_t>(size());
    ends_.push_back((texts_ += name).size());
    slot = number;
    if (2 * size() > slots_.size()) grow();
    return {number, true};
  }

 private:
  static constexpr std::uint32_t vacant = UINT32_MAX;

  /// By linear probing: where the name is, or where it would go.
  [[nodiscard]] std::size_t slot_of(std::string_view name) const {
    for (std::size_t at = std::hash<std::string_view>()(name);; ++at) {
      at &= slots_.size() - 1;
      if (slots_[at] == vacant || (*this)[slots_[at]] == name) return at;
    }
  }

  void grow() {
    slots_.assign(2 * slots_.size(), vacant);
    for (std::uint32_t number = 0; number < size(); ++number) slots_[slot_of((*this)[number])] = number;
  }

  std::string texts_;
  std::vector<std::size_t> ends_{0};
  std::vector<std::uint32_t> slots_ = std::vector<std::uint32_t>(16, vacant);
};

}  // namespace pdes::input
