#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <pdes/detail/run/runner.hpp>
#include <pdes/model/detail/codec.hpp>
#include <span>
#include <string>
#include <vector>

namespace pdes::detail {

/// Shows every rank something of each LP in a range of one type, in id order. It goes in segments, so no rank holds it
/// all at once.
struct tour {
  lp_id first, last;
  codec items;
  std::function<std::string(std::span<const void* const> lps)> describe;  // Writes an item for each LP.

  /// `visit` gets a copy of each item, and the array that holds it.
  [[gnu::cold, gnu::noinline]] void make(
      const runner& simulation, const std::function<void(const void*, const std::shared_ptr<void>&)>& visit) const {
    simulation.collectives().require_same({{"asked for the LPs", concat(first, " up to ", last)}});
    for (std::size_t begin = first, segment = 16, bytes = 0; begin < last;
         begin += std::exchange(segment, next_segment(segment, bytes))) {
      segment = std::min<std::size_t>(segment, simulation.owners().end_of_range(static_cast<lp_id>(begin)) - begin);
      std::vector<std::size_t> ranks;
      std::vector<std::vector<lp_id>> ids(simulation.collectives().size());  // By rank.
      std::vector<const void*> mine;
      for (auto id = static_cast<lp_id>(begin); id < std::min<std::size_t>(begin + segment, last); ++id) {
        ids[ranks.emplace_back(simulation.rank_of(id))].push_back(id);
      }
      simulation.collectives().throw_on_all([&] {
        for (std::size_t at = 0; at < ranks.size(); ++at) {
          if (const void* const lp = simulation.find(static_cast<lp_id>(begin + at))) mine.push_back(lp);
        }
      });
      const std::vector<std::shared_ptr<void>> copies = exchange(simulation.collectives(), mine, ids, bytes);
      std::vector<std::size_t> counts(ids.size());
      for (const std::size_t rank : ranks) {
        visit(static_cast<const std::byte*>(copies[rank].get()) + items.stride * counts[rank]++, copies[rank]);
      }
    }
  }

 private:
  /// It aims at 4 MiB, by what the last segment took.
  [[nodiscard]] std::size_t next_segment(std::size_t segment, std::size_t bytes) const {
    const std::size_t item = std::max({bytes / segment, items.stride, std::size_t{64}});
    return std::clamp<std::size_t>((std::size_t{1} << 22U) / item, 1, 8 * segment);
  }

  [[nodiscard]] std::vector<std::shared_ptr<void>> exchange(const collectives& ranks, std::span<const void* const> mine,
                                                            std::span<const std::vector<lp_id>> ids,
                                                            std::size_t& bytes) const {
    std::string described;
    ranks.throw_on_all([&] {
      described = use_codec([&] { return describe(mine); },
                            [&](std::size_t at) { fail_transfer(transfer_error::step::write, ids[ranks.rank()][at]); });
    });
    const std::vector<std::string> all = ranks.all_gather(std::move(described));
    bytes = 0;
    for (const std::string& each : all) bytes += each.size();
    std::vector<std::shared_ptr<void>> copies(all.size());
    ranks.throw_on_all([&] {
      for (std::size_t rank = 0; rank < all.size(); ++rank) {
        if (ids[rank].empty()) continue;
        copies[rank] = items.read_lps(all[rank], ids[rank].size(), [&](std::size_t at) { return ids[rank][at]; });
      }
    });
    return copies;
  }
};

}  // namespace pdes::detail
