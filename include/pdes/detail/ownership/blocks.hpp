#pragma once

#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/hash.hpp>
#include <pdes/core/event.hpp>
#include <span>
#include <vector>

namespace pdes::detail {

/// Divides the LPs of one type into consecutive blocks of nearly equal size, one for each worker.
///
/// Each type is divided by itself, so LPs of different types that are near in index share a worker. A type with fewer
/// LPs than workers begins at `rotation`, so that several such types do not all fall on the first workers.
class block_placement {
 public:
  block_placement(std::uint32_t count, std::size_t workers, std::size_t rotation)
      : count_(count),
        workers_(workers),
        blocks_(count < workers ? count : workers),
        rotation_(count < workers ? rotation % workers : 0),
        scale_(count > workers ? static_cast<std::uint64_t>((__uint128_t{workers} << 64U) / count) + 1 : 0) {}

  /// index * workers / count, by a multiplication that is exact for 32-bit operands.
  [[nodiscard]] std::size_t owner(std::uint32_t index) const {
    if (scale_ != 0) return multiply_wide(index, scale_).high;
    return (index + rotation_) % workers_;
  }

  [[nodiscard]] std::uint32_t first(std::size_t worker) const { return boundary(block_of(worker)); }
  [[nodiscard]] std::uint32_t size(std::size_t worker) const { return boundary(block_of(worker) + 1) - first(worker); }

 private:
  [[nodiscard]] std::size_t block_of(std::size_t worker) const { return (worker + workers_ - rotation_) % workers_; }

  [[nodiscard]] std::uint32_t boundary(std::size_t block) const {
    return block >= blocks_ ? count_ : static_cast<std::uint32_t>((block * count_ + blocks_ - 1) / blocks_);
  }

  std::uint32_t count_;
  std::size_t workers_, blocks_, rotation_;
  std::uint64_t scale_;
};

/// `firsts` holds the id of each type's first LP, and then the total.
PDES_COLD inline std::vector<block_placement> place_in_blocks(std::span<const lp_id> firsts, std::size_t workers) {
  std::vector<block_placement> types;
  std::size_t rotation = 0;
  for (std::size_t type = 0; type + 1 < firsts.size(); ++type) {
    const std::uint32_t count = firsts[type + 1] - firsts[type];
    types.emplace_back(count, workers, rotation);
    rotation += count < workers ? count : 0;
  }
  return types;
}

}  // namespace pdes::detail
