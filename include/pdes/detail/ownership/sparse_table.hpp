#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <pdes/core/event.hpp>
#include <vector>

namespace pdes::detail {

/// Where one LP is.
struct directory_entry {
  std::uint32_t owner;
  std::uint32_t slot;  // In the array of its type: its owner's, or the shared one. Known only in the owner's process.
};

/// The entries of a few of a model's LPs. It is read for each event, so it probes one flat array.
class sparse_table {
 public:
  sparse_table() = default;
  explicit sparse_table(std::size_t most)
      : cells_(std::bit_ceil(3 * most + 2)), shift_(64 - std::countr_zero(cells_.size())) {}

  [[nodiscard]] bool exists() const { return !cells_.empty(); }
  [[nodiscard]] std::size_t bytes() const { return cells_.size() * sizeof(cell); }

  /// Null if it has none.
  [[nodiscard]] const directory_entry* find(lp_id id) const {
    const cell& found = cells_[place_of(id)];
    return found.entry.owner == nobody ? nullptr : &found.entry;
  }

  void set(lp_id id, directory_entry entry) { cells_[place_of(id)] = {id, entry}; }

 private:
  static constexpr std::uint32_t nobody = UINT32_MAX;

  struct cell {
    lp_id id = 0;
    directory_entry entry{nobody, 0};
  };

  [[nodiscard]] std::size_t place_of(lp_id id) const {
    std::size_t at = (id * std::uint64_t{0x9e3779b97f4a7c15}) >> shift_;
    while (cells_[at].id != id && cells_[at].entry.owner != nobody) at = (at + 1) & (cells_.size() - 1);
    return at;
  }

  std::vector<cell> cells_;
  int shift_ = 0;
};

}  // namespace pdes::detail
