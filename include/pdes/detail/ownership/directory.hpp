#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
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
#include <pdes/detail/ownership/sparse_table.hpp>
#include <pdes/detail/ownership/tiling.hpp>
#include <span>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Which worker owns each LP. While they lie in blocks that is a formula. Otherwise it is a list of ranges, a table
/// by tile, or a table by LP. It changes only while no worker runs.
///
/// Where a formula holds for most of a large model, the table is *sparse*: it has this process's own LPs and those that
/// have moved, and no others.
class directory : immovable {
 public:
  using entry = directory_entry;

  struct new_owner {
    lp_id id;
    std::uint32_t owner;
  };

  struct id_range {
    lp_id first, last;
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

  [[nodiscard]] bool has_table() const { return !table_.empty() || sparse_.exists(); }
  [[nodiscard]] std::size_t table_bytes() const { return table_.size() * sizeof(entry) + sparse_.bytes(); }

  /// For a caller that found no whole table, though a move may have made one since. It is `pure` so that the
  /// event loop need not reload what it holds in registers.
  [[nodiscard, gnu::noinline, gnu::pure]] entry look_up(lp_id id) const noexcept {
    if (!table_.empty()) return table_[id];
    const entry* const found = sparse_.find(id);
    return found != nullptr ? *found : entry{static_cast<std::uint32_t>(owner_by_formula(id)), 0};
  }

  /// By id. Null unless there is a table and it is whole, as it is if all workers are of this process.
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
    return sparse_.exists() ? look_up(id).owner : owner_by_formula(id);
  }

  /// Those of this process's LPs that are within `wanted`, which is of one type. They are in order.
  template <deferred = void>
  [[nodiscard]] PDES_COLD std::vector<id_range> hosted_within(id_range wanted) const {
    if (hosted_.count == workers_ || wanted.first == wanted.last) return {wanted};
    std::vector<id_range> all;
    const auto add = [&](lp_id first, std::uint32_t count) {
      const id_range part{std::max(first, wanted.first), std::min(first + count, wanted.last)};
      if (part.first < part.last) all.push_back(part);
    };
    if (ranges_) {
      const lp_range* const end = &range_of(*ranges_, wanted.last - 1) + 1;
      for (const lp_range* each = &range_of(*ranges_, wanted.first); each != end; ++each)
        add(each->first, hosted_.contains(each->owner) ? each->count : 0);
      return all;
    }
    const std::size_t type = type_of(wanted.first);
    for (std::size_t worker = hosted_.first; hosted_.contains(worker); ++worker) {
      if (!has_table()) {
        add(block(type, worker).first, block(type, worker).count);
        continue;
      }
      const std::vector<lp_id>& own = members(worker, type);
      for (auto at = std::lower_bound(own.begin(), own.end(), wanted.first); at != own.end() && *at < wanted.last; ++at)
        add(*at, 1);
    }
    std::sort(all.begin(), all.end(), [](id_range a, id_range b) { return a.first < b.first; });
    return all;
  }

  /// The ids of a worker's LPs, in order. The worker is of this process. It leaves assigned tiles out of account.
  template <deferred = void>
  [[nodiscard]] std::vector<lp_id> lps_of(std::size_t worker) const {
    std::vector<lp_id> all;
    for (lp_id id = 0; id < first_owners_.size(); ++id) {
      if (first_owners_[id] == worker) all.push_back(id);
    }
    for (std::size_t type = 0; type < types() && first_owners_.empty(); ++type) {
      if (has_table()) all.insert(all.end(), members(worker, type).begin(), members(worker, type).end());
      const lp_range own = block(type, worker);
      for (lp_id id = own.first; !has_table() && id < own.first + own.count; ++id) all.push_back(id);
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
    if (is_dealt_) return 1;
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
      require_worker({id, all[id]});
      table_[id] = {all[id], 0};
      if (hosted_.contains(all[id])) members_of(all[id], id).push_back(id);
    }
    update_table();
  }

  /// In place of blocks, deals the LPs to the workers in turn.
  template <deferred = void>
  PDES_COLD void deal() {
    is_dealt_ = true;
    members_.assign(hosted_.count * types(), {});
    for (std::size_t worker = hosted_.first; hosted_.contains(worker); ++worker) {
      for (std::size_t id = worker; id < lps(); id += workers_)
        members_of(worker, static_cast<lp_id>(id)).push_back(static_cast<lp_id>(id));
    }
    update_table();
  }

  /// Returns how many LPs have changed their owner. Of several moves of one, the last counts. No LP is shared.
  template <deferred = void>
  PDES_COLD std::size_t move(std::span<const new_owner> moves) {
    std::map<lp_id, std::uint32_t> changes;
    for (const new_owner& each : moves) {
      require_worker(each);
      if (each.id >= lps()) throw setup_error(concat("the balancer moves LP ", each.id, ", but the model has ", lps()));
      changes[each.id] = each.owner;
    }
    std::erase_if(changes, [this](const auto& each) { return each.second == owner(each.first); });
    if (!has_table()) list_blocks();
    for (std::vector<lp_id>& own : members_) std::erase_if(own, [&](lp_id id) { return changes.contains(id); });
    for (const auto& [id, to] : changes) {
      if (hosted_.contains(to)) members_of(to, id).push_back(id);
      if (!table_.empty()) {
        table_[id].owner = to;
      } else if (to == owner_by_formula(id)) {
        moved_.erase(id);
      } else {
        moved_[id] = to;
      }
    }
    for (std::vector<lp_id>& own : members_) std::sort(own.begin(), own.end());
    update_table();
    return changes.size();
  }

 private:
  /// A whole table is faster, and is kept unless it is for this many times the LPs that a sparse one would have.
  static constexpr std::size_t sparse_share = 16;

  [[nodiscard]] std::size_t owner_by_formula(lp_id id) const {
    if (is_dealt_) return id % static_cast<std::uint32_t>(workers_);
    const std::size_t type = type_of(id);
    return blocks_[type].owner(id - firsts_[type]);
  }

  std::vector<lp_id>& members_of(std::size_t worker, lp_id id) {
    return members_[(worker - hosted_.first) * types() + type_of(id)];
  }

  PDES_COLD void require_worker(new_owner wanted) const {
    if (wanted.owner < workers_) return;
    throw setup_error(concat("the placement puts LP ", wanted.id, " on worker ", wanted.owner,
                             ", but the workers are 0 to ", workers_ - 1));
  }

  template <deferred = void>
  void list_blocks() {
    members_.assign(hosted_.count * types(), {});
    for (std::size_t list = 0; list < members_.size(); ++list) {
      const lp_range own = block(list % types(), hosted_.first + list / types());
      for (lp_id id = own.first; id < own.first + own.count; ++id) members_[list].push_back(id);
    }
  }

  /// From the members, and unless the table is whole already, from the formula and the LPs that have moved.
  template <deferred = void>
  void update_table() {
    std::size_t known = moved_.size();
    for (const std::vector<lp_id>& own : members_) known += own.size();
    const bool is_whole = !table_.empty() || lps() <= sparse_share * known;
    if (is_whole && table_.empty()) {
      table_.resize(lps());
      for (lp_id id = 0; id < lps(); ++id) table_[id].owner = static_cast<std::uint32_t>(owner_by_formula(id));
    }
    sparse_ = is_whole ? sparse_table() : sparse_table(known);
    const auto set = [&](lp_id id, entry where) {
      is_whole ? static_cast<void>(table_[id] = where) : sparse_.set(id, where);
    };
    for (const auto& [id, to] : moved_) set(id, {to, 0});
    if (is_whole) moved_.clear();
    for (std::size_t list = 0; list < members_.size(); ++list) {
      const auto owner = static_cast<std::uint32_t>(hosted_.first + list / types());
      for (std::uint32_t slot = 0; slot < members_[list].size(); ++slot) set(members_[list][slot], {owner, slot});
    }
  }

  std::vector<lp_id> firsts_;
  std::vector<block_placement> blocks_;
  std::size_t workers_, active_workers_ = 0;
  worker_range hosted_;
  std::optional<std::vector<lp_range>> ranges_;
  std::optional<tiling> tiles_;
  std::vector<tile_owner> tile_owners_, first_owners_;
  bool is_dealt_ = false;
  std::vector<entry> table_;
  sparse_table sparse_;
  std::map<lp_id, std::uint32_t> moved_;  // Those that are not where the formula says, unless the table is whole.
  std::vector<std::vector<lp_id>> members_;
};

}  // namespace pdes::detail
