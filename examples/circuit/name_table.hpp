#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>

#include "bench_file.hpp"

namespace circuit {

/// Numbers names from 0, and finds the one that a user means: that of the same spelling, or else the only one that
/// differs just in case. The names must outlive the table, and all are added before any is looked up.
class name_table {
 public:
  explicit name_table(std::size_t expected) { exact_.reserve(expected); }

  /// The number of the name, which is an earlier one if it was added before.
  std::size_t add(std::string_view name) { return exact_.emplace(name, exact_.size()).first->second; }

  std::optional<std::size_t> find(std::string_view name) {
    if (const auto found = exact_.find(name); found != exact_.end()) return found->second;
    const auto found = folded().find(upper_case(std::string(name)));
    return found != folded_.end() ? found->second : std::nullopt;
  }

  bool has_in_any_case(std::string_view name) { return folded().contains(upper_case(std::string(name))); }

 private:
  using folded_names = std::unordered_map<std::string, std::optional<std::size_t>>;  // No number if several fit.

  /// Most files spell each name in one way, and never need this.
  const folded_names& folded() {
    if (!folded_.empty()) return folded_;
    for (const auto& [name, number] : exact_) {
      if (const auto [first, is_new] = folded_.emplace(upper_case(std::string(name)), number); !is_new)
        first->second.reset();
    }
    return folded_;
  }

  std::unordered_map<std::string_view, std::size_t> exact_;
  folded_names folded_;
};

}  // namespace circuit
