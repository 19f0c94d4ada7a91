#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/topology.hpp>
#include <pdes/transport/detail/rank_collectives.hpp>
#include <pdes/transport/detail/ranks/interconnect.hpp>
#include <pdes/transport/detail/threads/shared_memory.hpp>
#include <span>
#include <string>
#include <vector>

namespace pdes::detail {

/// Carries puts between ranks. They land in the interconnect's window, which only one thread may read, and that thread
/// copies them to the workers' own words.
class word_mirror {
 public:
  word_mirror(interconnect& links, const topology& workers, shared_memory& memory)
      : links_(links), topology_(workers), memory_(memory) {}

  /// These words of a worker here are for a writer on another rank.
  void expose(std::size_t worker, std::size_t first, std::size_t count) {
    if (runs_.empty() || runs_.back().worker != worker || runs_.back().end() != first)
      runs_.push_back({worker, first, {}});
    runs_.back().seen.resize(runs_.back().seen.size() + count);
    stride_ = std::max(stride_, first + count);
  }

  /// Every rank calls this and `close`. There is a window only if some rank has exposed a word.
  void open() {
    stride_ = collectives_of(&links_).reduce(stride_, [](std::size_t a, std::size_t b) { return std::max(a, b); });
    for (run& each : runs_) std::fill(each.seen.begin(), each.seen.end(), 0);
    if (stride_ > 0) links_.open_window(stride_ * topology_.hosted.count);
  }

  void close() {
    if (stride_ > 0) links_.close_window();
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
      if (fresh_ == each.seen) continue;
      for (std::size_t at = 0; at < fresh_.size(); ++at) {
        if (fresh_[at] != each.seen[at]) memory_.store(each.worker, each.first + at, each.seen[at] = fresh_[at]);
      }
      changed = true;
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

  interconnect& links_;
  const topology& topology_;
  shared_memory& memory_;
  std::vector<run> runs_;
  std::vector<std::uint64_t> fresh_;
  std::size_t stride_ = 0;  // The window's words for each worker.
};

}  // namespace pdes::detail
