#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/event.hpp>
#include <pdes/detail/ownership/directory.hpp>
#include <vector>

namespace pdes::detail {

/// One worker's view of the directory for one LP type: which are its own, where they lie, and who has the others.
/// Unless it `HasTable`, it knows only blocks and tiles.
///
/// An LP's *place* is its number among the worker's own, by id. Its *slot* is where it lies in its array. The two are
/// the same unless the workers share that array.
template <bool HasTable>
class local_directory {
 public:
  PDES_COLD local_directory(const directory& all, std::size_t type, std::size_t worker)
      : first_of_type_(all.firsts()[type]),
        first_(all.block(type, worker).first),
        in_first_slot_(all.tiles() != nullptr ? first_of_type_ : first_),
        count_(all.firsts()[type + 1] - first_of_type_),
        size_(all.block(type, worker).count),
        shift_(all.tiles() != nullptr ? all.tiles()->shift(type) : 32),
        blocks_(all.blocks(type)),
        worker_(worker) {
    if (!all.tile_owners().empty() && !all.has_table()) read_tiles(all, type);
    if (!all.has_table()) return;
    all_ = &all;
    table_ = all.table();
    ids_ = all.members(worker, type);
    size_ = static_cast<std::uint32_t>(ids_.size());
  }

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::uint32_t index_of(lp_id id) const { return id - first_of_type_; }

  /// Among those of its type. If the LPs are not shared, they are all one tile.
  [[nodiscard]] std::size_t tile_of(lp_id id) const { return std::size_t{index_of(id)} >> shift_; }

  [[nodiscard]] lp_id id_at(std::size_t place) const {
    if (has_tiles()) return ids_[place >> shift_] + static_cast<lp_id>(within_tile(place));
    return has_table() ? ids_[place] : first_ + static_cast<lp_id>(place);
  }

  /// It stays right while the directory's table is being changed.
  [[nodiscard]] std::size_t slot_at(std::size_t place) const {
    if (has_table()) return is_shared() ? table_[ids_[place]].slot : place;
    return id_at(place) - in_first_slot_;
  }

  [[nodiscard]] std::size_t place_of(lp_id id) const {
    if (has_tiles()) return first_places_[tile_of(id)] + within_tile(index_of(id));
    if (has_table() && is_shared())
      return static_cast<std::size_t>(std::lower_bound(ids_.begin(), ids_.end(), id) - ids_.begin());
    return has_table() ? entry_of(id).slot : id - first_;
  }

  /// Its branches can be predicted. With a table, it answers for LPs of other types too.
  [[nodiscard, gnu::always_inline]] bool owns(lp_id id) const {
    if (has_tiles()) return tile_owners_[index_of(id) < count_ ? tile_of(id) : tile_owners_.size() - 1] == worker_;
    return has_table() ? entry_of(id).owner == worker_ : is_in_block(id);
  }

  /// Whether the worker's LPs are one range of ids, so that `is_in_block` may stand for `owns`.
  [[nodiscard]] bool has_block() const { return !has_tiles() && !has_table(); }
  [[nodiscard, gnu::always_inline]] bool is_in_block(lp_id id) const { return id - first_ < size_; }

  [[nodiscard, gnu::always_inline]] std::size_t owner(lp_id id) const {
    if (has_tiles()) return tile_owners_[tile_of(id)];
    return has_table() ? entry_of(id).owner : blocks_.owner(index_of(id));
  }

  [[nodiscard, gnu::always_inline]] std::size_t slot_of(lp_id id) const {
    return has_table() ? entry_of(id).slot : id - in_first_slot_;
  }

 private:
  [[nodiscard, gnu::always_inline]] bool has_table() const {
    if (HasTable && all_ != nullptr) [[unlikely]]
      return true;  // NOLINT(readability-simplify-boolean-expr): the branch carries the hint
    return false;
  }

  [[nodiscard, gnu::always_inline]] directory::entry entry_of(lp_id id) const {
    if (table_ == nullptr) [[unlikely]]
      return all_->look_up(id);
    return table_[id];
  }

  [[nodiscard]] bool is_shared() const { return shift_ < 32; }
  [[nodiscard, gnu::always_inline]] bool has_tiles() const { return has_tiles_; }
  [[nodiscard]] std::size_t within_tile(std::size_t number) const { return number & ((std::size_t{1} << shift_) - 1); }

  PDES_COLD void read_tiles(const directory& all, std::size_t type) {
    const tile_owner* const owners = all.tile_owners().data();
    tile_owners_.assign(owners + all.tiles()->first_tile(type), owners + all.tiles()->first_tile(type + 1));
    size_ = 0;
    for (std::size_t tile = 0; tile < tile_owners_.size(); ++tile) {
      first_places_.push_back(size_);
      if (tile_owners_[tile] != worker_) continue;
      const auto first = static_cast<std::uint32_t>(tile << shift_);
      ids_.push_back(first_of_type_ + first);
      size_ += std::min(std::uint32_t{1} << shift_, count_ - first);
    }
    tile_owners_.push_back(UINT16_MAX);  // Nobody, for `owns` to read for LPs of other types.
    has_tiles_ = true;
  }

  lp_id first_of_type_, first_, in_first_slot_;
  std::uint32_t count_, size_;  // Of the type's LPs: all, and the worker's.
  unsigned shift_;
  bool has_tiles_ = false;
  const directory* all_ = nullptr;           // Null unless it has a table.
  const directory::entry* table_ = nullptr;  // Null unless that is whole.
  block_placement blocks_;
  std::size_t worker_;
  std::vector<tile_owner> tile_owners_;
  std::vector<std::uint32_t> first_places_;  // By tile.
  std::vector<lp_id> ids_;                   // The worker's own, or with tiles the first of each.
};

}  // namespace pdes::detail
