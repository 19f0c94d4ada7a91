#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <pdes/core/options.hpp>
#include <pdes/detail/run/runner.hpp>
#include <vector>

namespace pdes::detail {

/// All workers at a cut, and their loads since some cut before.
struct workload {
  /// The greatest load over the mean.
  [[nodiscard]] double imbalance(std::size_t workers) const {
    return total > 0 ? greatest * static_cast<double>(workers) / total : 1;
  }

  friend workload operator+(const workload& a, const workload& b) {
    return {std::min(a.next, b.next),         a.committed + b.committed, a.pending + b.pending,
            std::max(a.greatest, b.greatest), a.total + b.total,         std::max(a.seconds, b.seconds)};
  }

  moment next = moment::last();
  std::uint64_t committed = 0, pending = 0;
  double greatest = 0, total = 0;
  double seconds = 0;  // The longest that a worker was busy.
};

/// Follows the workers' loads by what they count anyway, so it costs nothing between cuts. Time spent on events that
/// were undone is left out: it would make an underloaded worker look as busy as the rest.
class load_monitor {
 public:
  void restart(const runner& simulation) {
    marks_.clear();
    for (const auto& each : simulation.engines()) marks_.push_back(each->counts);
  }

  /// Every rank calls it together.
  [[nodiscard]] workload look(const runner& simulation) const {
    workload here;
    for (std::size_t at = 0; at < simulation.engines().size(); ++at) {
      engine& worker = *simulation.engines()[at];
      const counters before = marks_.empty() ? counters() : marks_[at];
      const auto committed = static_cast<double>(worker.counts.committed - before.committed);
      const auto executed = static_cast<double>(worker.counts.executed - before.executed);
      const double busy = worker.counts.busy_seconds - before.busy_seconds;
      const bool by_count = simulation.options().balancing.load == load_metric::committed;
      const double load = by_count || committed == 0 ? committed : busy * committed / executed;
      here = here + workload{worker.next(), worker.counts.committed, worker.queued(), load, load, busy};
    }
    return simulation.collectives().reduce(here, std::plus<>());
  }

 private:
  std::vector<counters> marks_;
};

}  // namespace pdes::detail
