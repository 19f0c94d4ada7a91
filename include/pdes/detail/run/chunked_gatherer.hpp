#pragma once

#include <algorithm>
#include <cstddef>
#include <map>
#include <memory>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/detail/run/lp_gatherer.hpp>
#include <pdes/detail/run/run_state.hpp>
#include <pdes/detail/transfer/image_codec.hpp>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Gathers a chunk of ids at a time, so that no rank holds all at once.
template <deferred = void>
class chunked_gatherer final : public lp_gatherer {
 public:
  explicit chunked_gatherer(run_state& run) : run_(run), images_(run.model().stored->wire, run.owners().firsts()) {}

  [[nodiscard]] bool can_copy(std::size_t type) const override { return static_cast<bool>(images_.wire().lps[type]); }

  void for_each_copy(lp_id first, lp_id last, visitor visit) override {
    gather_copies(first, last, [&](const void* lp, const std::shared_ptr<void>& /*array*/) { visit(lp); });
  }

  PDES_COLD void for_each_measure(lp_id first, lp_id last, const codec& values,
                                  function_ref<void(const void* lp, std::string& bytes)> measure,
                                  visitor visit) override {
    const auto write = [&](std::span<const lp_ref> lps, std::string& bytes) {
      for (const lp_ref& each : lps) measure(each.lp, bytes);
    };
    const auto read = [&](const std::string& bytes) { return values.read(bytes, bytes.size() / values.stride); };
    gather(first, last, values.stride, write, read,
           [&](const void* value, const std::shared_ptr<void>& /*array*/) { visit(value); });
  }

  PDES_COLD const void* keep_copy(lp_id id) override {
    std::shared_ptr<void>& kept = kept_[id];
    gather_copies(id, id + 1, [&](const void* /*lp*/, const std::shared_ptr<void>& array) {
      if (!kept) kept = array;
    });
    return kept.get();
  }

  void drop_copies() override { kept_.clear(); }

 private:
  using item_visitor = function_ref<void(const void* item, const std::shared_ptr<void>& array)>;

  /// Virtual workers share one process, whatever ranks they stand for.
  [[nodiscard]] std::size_t process_of(std::size_t id) const {
    return run_.ranks().size() > 1 ? run_.topology().ranks.group_of(run_.owners().owner(static_cast<lp_id>(id))) : 0;
  }

  PDES_COLD void gather_copies(lp_id first, lp_id last, item_visitor visit) {
    const auto write = [&](std::span<const lp_ref> lps, std::string& bytes) {
      images_.write(lps, [&](std::size_t more) { return extend(bytes, more); });
    };
    const auto read = [&](std::string& bytes) {
      const auto image = std::make_shared<std::string>(std::move(bytes));
      return images_.read_lps(*image, image).at(0).objects;
    };
    if (first < last) gather(first, last, images_.wire().lps[images_.type_of(first)].stride, write, read, visit);
  }

  /// `write` turns one rank's LPs of a chunk into bytes, and `read` turns those into an array with an item for each.
  void gather(lp_id first, lp_id last, std::size_t stride,
              function_ref<void(std::span<const lp_ref>, std::string&)> write,
              function_ref<std::shared_ptr<void>(std::string&)> read, item_visitor visit) {
    const collectives& ranks = run_.ranks();
    ranks.require_same({{"asked for the LPs", concat(first, " up to ", last)}});
    for (std::size_t begin = first, count = 16; begin < last;) {
      const std::size_t end_of_range = run_.owners().end_of_range(static_cast<lp_id>(begin));
      const std::size_t end = std::min({begin + count, std::size_t{last}, end_of_range});
      std::string mine;
      ranks.throw_on_all([&] {
        std::vector<lp_ref> lps;
        for (std::size_t id = begin; id < end; ++id) {
          if (const lp_ref found = run_.find(static_cast<lp_id>(id), lp_access::read); found.lp != nullptr)
            lps.push_back(found);
        }
        if (!lps.empty()) write(lps, mine);
      });

      std::vector<std::string> all = ranks.all_gather(std::move(mine));
      std::vector<std::shared_ptr<void>> arrays(all.size());
      std::size_t bytes = 0;
      ranks.throw_on_all([&] {
        for (std::size_t rank = 0; rank < all.size(); ++rank) {
          bytes += all[rank].size();
          if (!all[rank].empty()) arrays[rank] = read(all[rank]);
        }
      });

      std::vector<std::size_t> visited(all.size());
      for (std::size_t id = begin; id < end; ++id) {
        const std::size_t rank = process_of(id);
        visit(static_cast<const std::byte*>(arrays[rank].get()) + stride * visited[rank]++, arrays[rank]);
      }
      count = next_count(end - begin, std::max(bytes / (end - begin), stride));
      begin = end;
    }
  }

  /// It aims at 4 MiB, by what each item of the last chunk took.
  static std::size_t next_count(std::size_t count, std::size_t item_bytes) {
    return std::clamp<std::size_t>((std::size_t{1} << 22U) / std::max<std::size_t>(item_bytes, 64), 1, 8 * count);
  }

  run_state& run_;
  image_codec<> images_;
  std::map<lp_id, std::shared_ptr<void>> kept_;
};

}  // namespace pdes::detail
