#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/options.hpp>
#include <pdes/detail/run/run_state.hpp>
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
template <deferred = void>
class load_monitor {
 public:
  explicit load_monitor(run_state& run) : run_(run), marks_(run.workers().size()) {}

  void restart() {
    for (std::size_t at = 0; at < marks_.size(); ++at) marks_[at] = mark_of(run_.workers()[at]);
  }

  /// Every rank calls it.
  [[nodiscard]] PDES_COLD workload look() const {
    workload here;
    for (std::size_t at = 0; at < marks_.size(); ++at) {
      const worker_state& worker = run_.workers()[at];
      const mark now = mark_of(worker);
      const auto committed = static_cast<double>(now.committed - marks_[at].committed);
      const auto executed = static_cast<double>(now.executed - marks_[at].executed);
      const double busy = now.busy_seconds - marks_[at].busy_seconds;
      const bool by_count = run_.options().balancing.load == load_metric::committed;
      const double load = by_count || committed == 0 ? committed : busy * committed / executed;
      here = here + workload{worker.engine().next(), now.committed, worker.lps.reader->queued(), load, load, busy};
    }
    return run_.ranks().reduce(here, std::plus<>());
  }

 private:
  struct mark {
    std::uint64_t committed = 0, executed = 0;
    double busy_seconds = 0;
  };

  static mark mark_of(const worker_state& worker) {
    return {worker.engine().counts().committed, worker.engine().counts().executed, worker.counts.busy_seconds};
  }

  run_state& run_;
  std::vector<mark> marks_;
};

}  // namespace pdes::detail
