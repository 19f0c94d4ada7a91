#pragma once

#include <cstddef>
#include <cstdint>
#include <pdes/core/event.hpp>
#include <pdes/detail/ownership/directory.hpp>
#include <vector>

namespace pdes::detail {

/// One worker's view of the directory for one LP type: which are its own, in which slots, and who has the others.
/// Unless it `HasTable`, it knows only blocks.
template <bool HasTable>
class local_directory {
 public:
  local_directory(const directory& all, std::size_t type, std::size_t worker)
      : first_of_type_(all.firsts()[type]),
        first_(all.block(type, worker).first),
        block_(all.block(type, worker).count),
        blocks_(all.blocks(type)),
        worker_(worker) {
    if (all.table() == nullptr) return;
    block_ = 0;
    table_ = all.table();
    ids_ = all.members(worker, type);
  }

  [[nodiscard]] std::size_t size() const { return block_ + ids_.size(); }
  [[nodiscard]] std::uint32_t index_of(lp_id id) const { return id - first_of_type_; }
  [[nodiscard]] lp_id id_at(std::size_t slot) const {
    return ids_.empty() ? first_ + static_cast<lp_id>(slot) : ids_[slot];
  }

  /// The only branch is one that can be predicted. With a table, it answers for LPs of other types too.
  [[nodiscard, gnu::always_inline]] bool owns(lp_id id) const {
    return has_table() ? table_[id].owner == worker_ : id - first_ < block_;
  }

  [[nodiscard, gnu::always_inline]] std::size_t owner(lp_id id) const {
    return has_table() ? table_[id].owner : blocks_.owner(index_of(id));
  }

  [[nodiscard, gnu::always_inline]] std::size_t slot_of(lp_id id) const {
    return has_table() ? table_[id].slot : id - first_;
  }

 private:
  [[nodiscard, gnu::always_inline]] bool has_table() const {
    if (HasTable && table_ != nullptr) [[unlikely]]
      return true;  // NOLINT(readability-simplify-boolean-expr): the branch carries the hint
    return false;
  }

  lp_id first_of_type_, first_;
  std::uint32_t block_;
  const directory::entry* table_ = nullptr;
  block_placement blocks_;
  std::size_t worker_;
  std::vector<lp_id> ids_;
};

}  // namespace pdes::detail
