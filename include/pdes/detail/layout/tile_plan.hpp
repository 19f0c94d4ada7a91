#pragma once

#include <algorithm>
#include <cstddef>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/hash.hpp>
#include <pdes/detail/layout/layout.hpp>
#include <pdes/detail/ownership/tiling.hpp>
#include <span>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Gives each tile an owner, as a layout says.
template <deferred = void>
class tile_plan {
 public:
  /// `loads` is by tile, in any unit. It comes from few samples, so a tile with none may have some.
  PDES_COLD tile_plan(const tiling& tiles, std::span<const double> loads, const layout& how)
      : owners_(tiles.size()), loads_(loads), workers_(how.workers) {
    if (workers_ == 1) return;
    if (how.tiles == arrangement::interleaved) {
      interleave(tiles);
    } else {
      for (std::size_t type = 0; type < tiles.types(); ++type)
        cut_blocks(tiles.first_tile(type), tiles.first_tile(type + 1), how.tiles == arrangement::weighted_blocks);
    }
  }

  std::vector<tile_owner> take() { return std::move(owners_); }

 private:
  [[nodiscard]] double load_of(std::size_t first, std::size_t end) const {
    double sum = 0;
    for (std::size_t tile = first; tile < end; ++tile) sum += loads_[tile];
    return sum;
  }

  /// A type with fewer tiles than workers goes on where the last such ended.
  void cut_blocks(std::size_t first, std::size_t end, bool is_weighted) {
    const auto count = static_cast<double>(end - first);
    const double total = is_weighted ? load_of(first, end) : 0;
    double before = 0;
    for (std::size_t tile = first; tile < end; ++tile) {
      const double share = total > 0 ? 0.95 * loads_[tile] / total + 0.05 / count : 1 / count;
      const auto block = static_cast<std::size_t>((before + share / 2) * static_cast<double>(workers_));
      owners_[tile] =
          static_cast<tile_owner>(end - first < workers_ ? turn_++ % workers_ : std::min(block, workers_ - 1));
      before += share;
    }
  }

  /// Heavy tiles go first, each to the worker that has least. The rest are dealt out in proportion to the room that
  /// leaves, in an order that no regular pattern in the model can match.
  PDES_COLD void interleave(const tiling& tiles) {
    const double share = load_of(0, tiles.size()) / static_cast<double>(workers_);
    std::vector<double> room(workers_, share > 0 ? share : 1);
    std::vector<double> heavy(loads_.begin(), loads_.end());
    for (auto most = std::max_element(heavy.begin(), heavy.end()); most != heavy.end() && *most > share / 8;
         most = std::max_element(heavy.begin(), heavy.end())) {
      const auto emptiest = std::max_element(room.begin(), room.end());
      owners_[static_cast<std::size_t>(most - heavy.begin())] = static_cast<tile_owner>(emptiest - room.begin());
      *emptiest -= std::exchange(*most, -1);
    }
    std::vector<double> due(workers_);  // When each worker gets its next tile.
    const auto gap = [&](std::size_t worker) { return 1 / std::max(room[worker], share / 100); };
    for (std::size_t tile = 0; tile < tiles.size(); ++tile) {
      if (heavy[tile] < 0) continue;
      const std::size_t start = mix(tile) % workers_;
      std::size_t next = start;
      for (std::size_t step = 1; step < workers_; ++step) {
        const std::size_t other = (start + step) % workers_;
        if (due[other] + gap(other) < due[next] + gap(next)) next = other;
      }
      owners_[tile] = static_cast<tile_owner>(next);
      due[next] += gap(next);
    }
  }

  std::vector<tile_owner> owners_;
  std::span<const double> loads_;
  std::size_t workers_, turn_ = 0;
};

}  // namespace pdes::detail
