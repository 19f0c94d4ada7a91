#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/sync/concept.hpp>
#include <pdes/sync/detail/paging/burst_schedule.hpp>
#include <pdes/sync/detail/paging/cluster_map.hpp>
#include <string>
#include <string_view>

namespace pdes::detail {

/// The out-of-core protocol of one worker. It keeps the worker's `burst_schedule` informed, from which the engine takes
/// the bursts that are safe.
///
/// If the model names clusters and links, workers send each other their clusters' clocks as null messages, and bursts
/// may end up to the map's `max_lead` past GVT. Otherwise any cluster may send to any, and they end at the safe bound.
class burst_protocol {
 public:
  burst_protocol(const cluster_map& map, burst_schedule& schedule) : map_(&map), schedule_(&schedule) {}

  void on_resume(const sync::worker_port& port) { horizon_ = port.gvt(); }

  sync::time_limits limits(const sync::worker_port& port) {
    schedule_->aim(port.end());
    executed_ = port.executed();
    return {std::min(port.safe(), horizon_), horizon_};
  }

  /// While only idle clusters advance, a GVT round lets their clocks jump.
  bool after_quantum(sync::worker_port& port) {
    send_clocks(port);
    return map_->max_lead() > 0 && port.executed() == executed_;
  }

  void on_message(const sync::worker_port& /*port*/, std::size_t /*from*/, std::string_view bytes) {
    for (byte_reader next(bytes); !next.rest().empty();) {
      const auto each = next.take<null_message>();
      schedule_->set_clock(each.cluster, {each.stamp, each.depth});
    }
  }

  /// The lead is at most the stop delay, so no later stop can fall before this.
  moment lead_bound(const sync::worker_port& port, const gvt::bounds& round) {
    const double lead = map_->max_lead();
    horizon_ = std::max(horizon_, lead > 0 ? std::min(port.after(round.commit, lead), round.news.stop)
                                           : safe_for_clusters(port, round));
    return horizon_;
  }

 private:
  struct null_message {
    std::uint64_t stamp;
    std::uint32_t depth;
    cluster_id cluster;
  };

  /// On a graph, the lookahead between two clusters of one worker may be less than that between workers.
  [[nodiscard]] moment safe_for_clusters(const sync::worker_port& port, const gvt::bounds& round) const {
    if (map_->by_lp() == nullptr || map_->size() == 0) return round.safe;
    return std::min(round.safe, port.after(round.commit, (*map_)[0].lookahead));
  }

  /// To each other worker that has a neighbour of the cluster. They follow the events that they vouch for.
  void send_clocks(sync::worker_port& port) {
    std::map<std::size_t, std::string> messages;
    for (const std::size_t index : schedule_->take_advanced()) {
      const moment clock = schedule_->clock_of(index);
      const null_message message{clock.stamp, clock.depth, schedule_->cluster_at(index)};
      for (const cluster_map::neighbour& each : (*map_)[message.cluster].neighbours) {
        const std::size_t to = (*map_)[each.cluster].worker;
        if (to != port.worker() && !messages[to].ends_with(bytes_of(message))) messages[to] += bytes_of(message);
      }
    }
    for (const auto& [to, bytes] : messages) port.send(to, bytes);
  }

  const cluster_map* map_;
  burst_schedule* schedule_;
  moment horizon_;
  std::uint64_t executed_ = 0;  // Before this quantum.
};

}  // namespace pdes::detail
