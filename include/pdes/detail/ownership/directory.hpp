#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <pdes/core/detail/bases.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/hash.hpp>
#include <pdes/core/detail/lp_types.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/core/event.hpp>
#include <pdes/core/topology.hpp>
#include <pdes/detail/ownership/blocks.hpp>
#include <pdes/detail/ownership/tiling.hpp>
#include <span>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Which worker owns each LP. While they lie in blocks that is a formula. Otherwise it is a list of ranges, a table
/// by tile, or a table by LP. It changes only while no worker runs.
class directory : immovable {
 public:
  struct entry {
    std::uint32_t owner;
    std::uint32_t slot;  // In the array of its type: its owner's, or the shared one. Known only in the owner's process.
  };

  /// Consecutive LPs of one type.
  struct lp_range {
    lp_id first;
    std::uint32_t count, owner;
    std::uint32_t cluster = 0;  // Out of core.
  };

  PDES_COLD directory(std::vector<lp_id> firsts, const topology& workers)
      : firsts_(std::move(firsts)),
        blocks_(place_in_blocks(firsts_, workers.workers())),
        workers_(workers.workers()),
        hosted_(workers.hosted) {}

  [[nodiscard]] std::span<const lp_id> firsts() const { return firsts_; }
  [[nodiscard]] std::size_t lps() const { return firsts_.back(); }
  [[nodiscard]] std::size_t types() const { return blocks_.size(); }
  [[nodiscard]] const block_placement& blocks(std::size_t type) const { return blocks_[type]; }

  /// The LPs of a type that a worker's event loop holds, unless there is a table. It can hold only one range.
  [[nodiscard]] PDES_COLD lp_range block(std::size_t type, std::size_t worker) const {
    const auto owner = static_cast<std::uint32_t>(worker);
    if (!ranges_) return {firsts_[type] + blocks_[type].first(worker), blocks_[type].size(worker), owner};
    for (const lp_range& each : *ranges_) {
      if (each.owner == worker && type_of(each.first) == type) return each;
    }
    return {firsts_[type], 0, owner};
  }

  /// LPs with the same number are in one process, and can be in its memory at once.
  [[nodiscard]] std::size_t cluster_or_owner(lp_id id) const {
    return ranges_ ? range_of(*ranges_, id).cluster : owner(id);
  }

  /// `all` is in the order of the ids, and some range holds `id`.
  static const lp_range& range_of(std::span<const lp_range> all, lp_id id) {
    return std::partition_point(all.data(), all.data() + all.size(),
                                [id](const lp_range& each) { return each.first <= id; })[-1];
  }

  /// By id. Null while the LPs lie in blocks.
  [[nodiscard]] const entry* table() const { return table_.empty() ? nullptr : table_.data(); }

  /// With a table, the ids that a worker of this process owns.
  [[nodiscard]] const std::vector<lp_id>& members(std::size_t worker, std::size_t type) const {
    return members_[(worker - hosted_.first) * types() + type];
  }

  /// From here on all LPs of a type lie in one array, and any worker may be given any tile. All workers are of this
  /// process, and none has been made yet. With a table, the LPs of each present owner lie together.
  template <deferred = void>
  PDES_COLD void share_lps() {
    tiles_.emplace(firsts_, workers_, table() != nullptr);
    std::vector<std::uint32_t> filled(types());
    for (std::size_t list = 0; list < members_.size(); ++list) {
      for (const lp_id id : members_[list]) table_[id].slot = filled[list % types()]++;
    }
    for (const entry& each : table_) first_owners_.push_back(static_cast<tile_owner>(each.owner));
  }

  /// Null unless the LPs are shared.
  [[nodiscard]] const tiling* tiles() const { return tiles_ ? &*tiles_ : nullptr; }

  /// By tile. Empty while the LPs lie where they began.
  [[nodiscard]] const std::vector<tile_owner>& tile_owners() const { return tile_owners_; }

  /// The first so many workers take part in the run. The others have no LPs.
  [[nodiscard]] std::size_t active_workers() const { return tile_owners_.empty() ? workers_ : active_workers_; }

  /// With no `owners`, the LPs go back to where they began.
  template <deferred = void>
  PDES_COLD void assign_tiles(std::vector<tile_owner> owners, std::size_t active_workers) {
    tile_owners_ = std::move(owners);
    active_workers_ = active_workers;
    for (std::vector<lp_id>& each : members_) each.clear();
    for (lp_id id = 0; id < table_.size(); ++id) {
      table_[id].owner = (tile_owners_.empty() ? first_owners_ : tile_owners_)[id];
      members_[table_[id].owner * types() + type_of(id)].push_back(id);
    }
  }

  [[nodiscard]] std::size_t type_of(lp_id id) const { return detail::type_of(firsts_, id); }

  [[nodiscard]] std::size_t owner(lp_id id) const {
    if (!table_.empty()) return table_[id].owner;
    if (ranges_) return range_of(*ranges_, id).owner;
    if (!tile_owners_.empty()) return tile_owners_[tiles()->tile_of(id)];
    const std::size_t type = type_of(id);
    return blocks_[type].owner(id - firsts_[type]);
  }

  /// The ids of a worker's LPs, in order. The worker is of this process. It leaves assigned tiles out of account.
  template <deferred = void>
  [[nodiscard]] std::vector<lp_id> lps_of(std::size_t worker) const {
    std::vector<lp_id> all;
    for (lp_id id = 0; id < first_owners_.size(); ++id) {
      if (first_owners_[id] == worker) all.push_back(id);
    }
    for (std::size_t type = 0; type < types() && first_owners_.empty(); ++type) {
      if (table() != nullptr) all.insert(all.end(), members(worker, type).begin(), members(worker, type).end());
      const lp_range own = block(type, worker);
      for (lp_id id = own.first; table() == nullptr && id < own.first + own.count; ++id) all.push_back(id);
    }
    return all;
  }

  template <deferred = void>
  [[nodiscard]] std::vector<std::uint32_t> owners() const {
    std::vector<std::uint32_t> all(lps());
    for (lp_id id = 0; id < all.size(); ++id) all[id] = static_cast<std::uint32_t>(owner(id));
    return all;
  }

  [[nodiscard]] std::uint64_t hash() const {
    std::uint64_t sum = 0;
    for (const entry& each : table_) sum = mix(sum + each.owner + 1);
    return sum;
  }

  /// In the order of their ids, and none empty.
  void assign(std::vector<lp_range> all) { ranges_ = std::move(all); }

  template <deferred = void>
  PDES_COLD void assign(std::span<const std::uint32_t> all) {
    if (all.size() != lps())
      throw setup_error(concat("the placement has ", all.size(), " LPs, but the model has ", lps()));
    table_.resize(lps());
    members_.assign(hosted_.count * types(), {});
    for (lp_id id = 0; id < all.size(); ++id) {
      if (all[id] >= workers_) {
        throw setup_error(
            concat("the placement puts LP ", id, " on worker ", all[id], ", but the workers are 0 to ", workers_ - 1));
      }
      table_[id] = {all[id], 0};
      if (!hosted_.contains(all[id])) continue;
      std::vector<lp_id>& owned = members_[(all[id] - hosted_.first) * types() + type_of(id)];
      table_[id].slot = static_cast<std::uint32_t>(owned.size());
      owned.push_back(id);
    }
  }

 private:
  std::vector<lp_id> firsts_;
  std::vector<block_placement> blocks_;
  std::size_t workers_, active_workers_ = 0;
  worker_range hosted_;
  std::optional<std::vector<lp_range>> ranges_;
  std::optional<tiling> tiles_;
  std::vector<tile_owner> tile_owners_, first_owners_;
  std::vector<entry> table_;
  std::vector<std::vector<lp_id>> members_;
};

}  // namespace pdes::detail
