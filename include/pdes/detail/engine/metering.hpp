#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <pdes/core/event.hpp>
#include <pdes/core/graph.hpp>
#include <utility>
#include <vector>

namespace pdes::detail {

/// What one LP has done since metering began.
class reading {
 public:
  /// The first two calls on an LP are timed, and then every eighth.
  [[nodiscard]] bool wants_timing() const { return calls_ < 2 || calls_ % 8 == 0; }
  void count_call() { ++calls_; }

  void add_time(double seconds, std::uint64_t events) {
    seconds_ += seconds;
    longest_ = std::max(longest_, seconds);
    timed_events_ += events;
    ++samples_;
  }

  /// One sample may hold a time when the thread did not run, so the longest counts as at most eight of the others.
  [[nodiscard]] double seconds_per_event() const {
    if (timed_events_ == 0) return 0;
    const double rest = seconds_ - longest_;
    const double longest = samples_ > 1 ? std::min(longest_, 8 * rest / (samples_ - 1)) : longest_;
    return (rest + longest) / static_cast<double>(timed_events_);
  }

  lp_id id = 0;
  std::uint64_t executed = 0, undone = 0;

 private:
  std::uint32_t calls_ = 0, samples_ = 0;
  std::uint64_t timed_events_ = 0;
  double seconds_ = 0, longest_ = 0;
};

/// Counts who sends to whom, in memory that grows only with the pairs.
class link_counter {
 public:
  void add(lp_id from, lp_id to) {
    if (from == to) return;
    links_.push_back({from, to, 1});
    if (links_.size() < 2 * merged_ + 4096) return;
    weighted_graph::merge(links_);
    merged_ = links_.size();
  }

  std::vector<weighted_graph::edge> take() {
    weighted_graph::merge(links_);
    merged_ = 0;
    return std::exchange(links_, {});
  }

 private:
  std::vector<weighted_graph::edge> links_;
  std::size_t merged_ = 0;
};

enum class metering : std::uint8_t { off, loads, loads_and_links };

}  // namespace pdes::detail
