#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/detail/ownership/blocks.hpp>
#include <pdes/detail/run/run_state.hpp>
#include <string>
#include <utility>

namespace pdes::detail {

/// A value for each of some LPs of one type, divided among the ranks in the order of the ids: rank 0 has the first.
/// Every rank makes one, and measures its own LPs. While those lie in blocks, no value leaves its rank.
template <deferred = void>
class ordered_measures {
 public:
  /// `measure` appends `size` bytes.
  PDES_COLD ordered_measures(run_state& run, directory::id_range all, std::size_t size,
                             function_ref<void(const void* lp, std::string& bytes)> measure)
      : size_(size) {
    const topology& layout = run.topology();
    const block_placement blocks(all.last - all.first, layout.workers(), 0);
    bytes_by_rank leaving;
    run.ranks().throw_on_all([&] {
      run.for_each_hosted(all.first, all.last, [&](lp_id id) {
        std::string& bytes = leaving[layout.ranks.group_of(blocks.owner(id - all.first))];
        measure(run.find(id, lp_access::read).lp, bytes += bytes_of(id));
        return true;
      });
    });
    const bytes_by_rank arrived = run.ranks().exchange(std::move(leaving));
    run.ranks().throw_on_all([&] {
      const lp_id first = all.first + blocks.first(layout.hosted.first);
      const std::size_t last_worker = layout.hosted.first + layout.hosted.count - 1;
      bytes_.resize(size * (all.first + blocks.first(last_worker) + blocks.size(last_worker) - first));
      for (const auto& [from, bytes] : arrived) {
        for (byte_reader next(bytes); !next.rest().empty();) {
          const std::size_t place = next.take<lp_id>() - first;
          next.take(size).copy(bytes_.data() + size * place, size);
        }
      }
    });
  }

  /// This rank's values.
  [[nodiscard]] const std::string& bytes() const { return bytes_; }
  [[nodiscard]] std::size_t count() const { return bytes_.size() / size_; }

 private:
  std::size_t size_;
  std::string bytes_;
};

}  // namespace pdes::detail
