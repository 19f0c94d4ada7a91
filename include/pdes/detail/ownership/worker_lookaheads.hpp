#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/time.hpp>
#include <pdes/core/topology.hpp>
#include <pdes/detail/ownership/directory.hpp>
#include <pdes/placement/detail/model_links.hpp>
#include <vector>

namespace pdes::detail {

/// How soon one worker can affect another. An event goes along a link, or else takes the model's own lookahead. A model
/// with no graph has only that, and one on a graph may have none. It changes only while no worker runs.
class worker_lookaheads {
 public:
  /// Each of the two is the lookahead of its timeline.
  worker_lookaheads(const timeline& own, const timeline& stop_delay)
      : own_(own), most_(std::min(own.span(), stop_delay.span())), least_(own.with_span(most_)) {}

  /// Between any two workers. A stop is like an event to all, so it is no more than the stop delay.
  [[nodiscard]] const timeline& least() const { return least_; }

  /// `from` is of this process.
  [[nodiscard]] timeline between(std::size_t from, std::size_t to) const {
    const auto found = latencies_.find(pair_of(from, to));
    return found == latencies_.end() ? own_ : own_.with_span(std::min(own_.span(), found->second));
  }

  /// Whether one of them may send to the other. One is of this process.
  [[nodiscard]] bool may_send(std::size_t from, std::size_t to) const {
    return from != to && (own_.span() < own_.end() || latencies_.contains(pair_of(from, to)));
  }

  /// After LPs have changed their owners. It looks at every link.
  template <deferred = void>
  PDES_COLD void update(const model_links& links, const directory& owners, const worker_range& hosted) {
    latencies_.clear();
    moment least = most_;
    const auto note = [&](std::uint32_t from, std::uint32_t to, moment latency) {
      least = std::min(least, latency);
      if (!hosted.contains(from) && !hosted.contains(to)) return;
      moment& known = latencies_.try_emplace(pair_of(from, to), latency).first->second;
      known = std::min(known, latency);
    };
    if (owners.active_workers() > 1) links.for_each_crossing(owners.owners(), note);
    least_ = own_.with_span(least);
  }

 private:
  static std::uint64_t pair_of(std::size_t from, std::size_t to) { return std::uint64_t{from} << 32U | to; }

  timeline own_;
  moment most_;
  timeline least_;
  std::map<std::uint64_t, moment> latencies_;  // The least of the links from one worker to another.
};

}  // namespace pdes::detail
