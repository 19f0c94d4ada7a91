#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <pdes/core/topology.hpp>
#include <pdes/transport/detail/ranks/local_workers.hpp>
#include <pdes/transport/detail/ranks/rank_links.hpp>
#include <span>
#include <vector>

namespace pdes::detail {

/// Carries puts between ranks. They land in the rank's window, which only one thread at a time may read, and that
/// thread copies them to the workers' own words.
class word_mirror {
 public:
  word_mirror(rank_links& links, const topology& layout, local_workers& workers)
      : links_(links), topology_(layout), workers_(workers) {}

  /// These words of a worker here are for a writer on another rank.
  void expose(std::size_t worker, std::size_t first, std::size_t count) {
    if (runs_.empty() || runs_.back().worker != worker || runs_.back().end() != first)
      runs_.push_back({worker, first, {}});
    runs_.back().seen.resize(runs_.back().seen.size() + count);
    stride_ = std::max(stride_, first + count);
  }

  /// The window's words for each worker. All ranks must take the greatest of theirs.
  [[nodiscard]] std::size_t stride() const { return stride_; }

  /// The rank has a new window, all 0.
  void begin_window(std::size_t agreed_stride) {
    stride_ = agreed_stride;
    for (run& each : runs_) std::fill(each.seen.begin(), each.seen.end(), 0);
  }

  void put(std::size_t worker, std::size_t first, std::span<const std::uint64_t> values) {
    links_.put(topology_.ranks.group_of(worker), place_of(worker, first), values);
  }

  /// True if a word has changed.
  bool refresh() {
    bool changed = false;
    for (run& each : runs_) {
      fresh_.resize(each.seen.size());
      links_.read(place_of(each.worker, each.first), fresh_);
      for (std::size_t first = 0; first < fresh_.size(); ++first) {
        if (fresh_[first] == each.seen[first]) continue;
        std::size_t end = first;
        for (; end < fresh_.size() && fresh_[end] != each.seen[end]; ++end) each.seen[end] = fresh_[end];
        workers_.store(each.worker, each.first + first, std::span(fresh_).subspan(first, end - first));
        changed = true;
      }
    }
    return changed;
  }

 private:
  struct run {
    [[nodiscard]] std::size_t end() const { return first + seen.size(); }

    std::size_t worker, first;
    std::vector<std::uint64_t> seen;
  };

  [[nodiscard]] std::size_t place_of(std::size_t worker, std::size_t word) const {
    return (worker - topology_.rank_around(worker).first) * stride_ + word;
  }

  rank_links& links_;
  const topology& topology_;
  local_workers& workers_;
  std::vector<run> runs_;
  std::vector<std::uint64_t> fresh_;
  std::size_t stride_ = 0;
};

}  // namespace pdes::detail
