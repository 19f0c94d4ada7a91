#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/lp_types.hpp>
#include <pdes/core/event.hpp>
#include <pdes/core/limits.hpp>
#include <span>
#include <vector>

namespace pdes::detail {

/// The worker that has a tile.
using tile_owner = std::uint16_t;
static_assert(limits::threads < UINT16_MAX);

/// Cuts a model into *tiles*: consecutive LPs of one type, which go from one thread to another together. A type's
/// tiles have one size, a power of two, but for the last. They are few, so that a table of their owners stays in cache.
/// On a graph, LPs that belong together need not be consecutive, so each is a tile by itself.
class tiling {
 public:
  /// `firsts` holds the id of each type's first LP, and then the total.
  PDES_COLD tiling(std::span<const lp_id> firsts, std::size_t workers, bool has_single_lps = false) : firsts_(firsts) {
    const std::size_t most = has_single_lps ? limits::lps : std::max<std::size_t>(1024, 32 * workers);
    for (std::size_t type = 0; type + 1 < firsts.size(); ++type) {
      const std::size_t count = firsts[type + 1] - firsts[type];
      const auto shift = static_cast<std::uint32_t>(count == 0 ? 0 : std::bit_width((count - 1) / most));
      shifts_.push_back(shift);
      first_tiles_.push_back(static_cast<std::uint32_t>(size() + (count == 0 ? 0 : ((count - 1) >> shift) + 1)));
    }
  }

  [[nodiscard]] std::size_t size() const { return first_tiles_.back(); }
  [[nodiscard]] std::size_t types() const { return shifts_.size(); }

  /// A type's tiles end where those of the next begin. `type` may be `types()`.
  [[nodiscard]] std::size_t first_tile(std::size_t type) const { return first_tiles_[type]; }

  /// A tile of this type has 2^shift LPs.
  [[nodiscard]] unsigned shift(std::size_t type) const { return shifts_[type]; }

  [[nodiscard]] std::size_t tile_of(lp_id id) const {
    const std::size_t type = type_of(firsts_, id);
    return first_tile(type) + ((id - firsts_[type]) >> shift(type));
  }

 private:
  std::span<const lp_id> firsts_;
  std::vector<std::uint32_t> shifts_, first_tiles_{0};
};

}  // namespace pdes::detail
