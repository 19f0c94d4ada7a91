#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/grouping.hpp>
#include <pdes/detail/run/lp_gatherer.hpp>
#include <pdes/detail/run/ordered_measures.hpp>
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

  /// Out of core, or if the values are large, a rank may have no room for one of each of its LPs.
  PDES_COLD bool relay_measures(lp_id first, lp_id last, const codec& values,
                                function_ref<void(const void* lp, std::string& bytes)> measure, visitor visit,
                                std::span<char> sum) override {
    const std::size_t share = std::size_t{last - first} / run_.ranks().size() * values.stride;
    if (!run_.holds_all_lps() || share > most_relayed_bytes) return false;
    const ordered_measures<> own(run_, {first, last}, values.stride, measure);
    std::shared_ptr<void> items;
    run_.ranks().throw_on_all([&] { items = values.read(own.bytes(), own.count()); });
    const std::string initial(sum.begin(), sum.end());
    const std::string result = run_.ranks().relay(initial, [&](std::string& so_far) {
      if (so_far.empty()) return;
      so_far.copy(sum.data(), sum.size());
      try {
        for (std::size_t at = 0; at < own.count(); ++at)
          visit(static_cast<const std::byte*>(items.get()) + at * values.stride);
        so_far.assign(sum.begin(), sum.end());
      } catch (...) {
        so_far.clear();
      }
    });
    (result.empty() ? initial : result).copy(sum.data(), sum.size());
    return !result.empty();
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
  static constexpr std::size_t most_relayed_bytes = std::size_t{64} << 20U;

  using item_visitor = function_ref<void(const void* item, const std::shared_ptr<void>& array)>;

  struct piece {
    std::size_t process;
    std::shared_ptr<void> items{};
    std::size_t visited = 0;
  };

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

  /// A chunk falls into *pieces*, by owner or out of core by cluster. `write` turns the LPs of a piece into bytes, and
  /// `read` turns those into an array with an item for each.
  void gather(lp_id first, lp_id last, std::size_t stride,
              function_ref<void(std::span<const lp_ref>, std::string&)> write,
              function_ref<std::shared_ptr<void>(std::string&)> read, item_visitor visit) {
    const collectives& ranks = run_.ranks();
    ranks.require_same({{"asked for the LPs", concat(first, " up to ", last)}});
    for (std::size_t begin = first, count = 16; begin < last;) {
      count = std::min(count, last - begin);
      std::string mine;
      std::vector<piece> pieces;
      std::vector<std::uint32_t> piece_of;
      ranks.throw_on_all([&] {
        piece_of.resize(count);
        const auto key = [&](std::size_t at) { return run_.owners().cluster_or_owner(static_cast<lp_id>(begin + at)); };
        for_each_group(count, key, [&](std::size_t /*key*/, std::span<const std::size_t> members) {
          for (const std::size_t at : members) piece_of[at] = static_cast<std::uint32_t>(pieces.size());
          pieces.push_back({process_of(begin + members.front())});
          if (pieces.back().process == ranks.rank()) append_field(mine, bytes_of_piece(begin, members, write));
        });
      });

      const std::vector<std::string> all = ranks.all_gather(std::move(mine));
      std::size_t bytes = 0;
      ranks.throw_on_all([&] {
        std::vector<byte_reader> readers(all.begin(), all.end());
        for (piece& each : pieces) {
          std::string own(readers[each.process].take_field());
          bytes += own.size();
          each.items = read(own);
        }
      });

      for (const std::uint32_t number : piece_of) {
        piece& own = pieces[number];
        visit(static_cast<const std::byte*>(own.items.get()) + stride * own.visited++, own.items);
      }
      begin += count;
      count = next_count(count, std::max(bytes / count, stride));
    }
  }

  std::string bytes_of_piece(std::size_t begin, std::span<const std::size_t> members,
                             function_ref<void(std::span<const lp_ref>, std::string&)> write) {
    std::vector<lp_ref> lps(members.size());
    for (std::size_t at = 0; at < lps.size(); ++at)
      lps[at] = run_.find(static_cast<lp_id>(begin + members[at]), lp_access::read);
    std::string bytes;
    write(lps, bytes);
    return bytes;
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
