#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/hash.hpp>
#include <pdes/core/event.hpp>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Finds the LPs that occur most often, in a fixed room. Each has one bucket, which keeps its own most frequent by the
/// method of Misra and Gries (1982). A count is low by at most a fifth of all that fell in its bucket.
template <deferred = void>
class frequent_senders {
 public:
  struct entry {
    std::uint64_t count = 0, lp = 0;
  };

  void add(lp_id lp) {
    if (buckets_.empty()) buckets_.resize(bucket_count);
    bucket& own = buckets_[(lp * golden_gamma >> 32U) % bucket_count];
    auto* found = std::ranges::find(own, lp, &entry::lp);
    if (found == own.end()) found = std::ranges::find(own, 0, &entry::count);
    if (found != own.end()) {
      *found = {found->count + 1, lp};
    } else {
      for (entry& each : own) --each.count;
    }
  }

  /// The most frequent first.
  [[nodiscard]] std::vector<entry> top(std::size_t most) const {
    std::vector<entry> all;
    for (const bucket& each : buckets_) all.insert(all.end(), each.begin(), each.end());
    return top_of(std::move(all), most);
  }

  /// It adds up the entries of each LP.
  static std::vector<entry> top_of(std::vector<entry> all, std::size_t most) {
    std::sort(all.begin(), all.end(), [](entry a, entry b) { return a.lp < b.lp; });
    for (std::size_t at = 1; at < all.size(); ++at) {
      if (all[at].lp == all[at - 1].lp) all[at].count += std::exchange(all[at - 1].count, 0);
    }
    std::erase_if(all, [](entry each) { return each.count == 0; });
    std::sort(all.begin(), all.end(),
              [](entry a, entry b) { return a.count != b.count ? a.count > b.count : a.lp < b.lp; });
    all.resize(std::min(all.size(), most));
    return all;
  }

 private:
  using bucket = std::array<entry, 4>;
  static constexpr std::size_t bucket_count = 256;

  std::vector<bucket> buckets_;
};

}  // namespace pdes::detail
